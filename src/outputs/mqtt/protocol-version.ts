/** Connects with MQTT 5, which shows the retain flag of a forwarded message, or with 3.1.1 if the broker refuses that. */
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import { codeOf } from '../../core/errors.js';
import type { FailedAttempt } from './connection-faults.js';

const MQTT_5 = 5;
const MQTT_3_1_1 = 4;
/** The CONNACK codes for an unsupported protocol version, in 3.1.1 and in 5. */
const VERSION_REFUSED: readonly unknown[] = [0x01, 0x84];
/** The CONNACK codes of MQTT 5 for a wrong login, and for a client that is not authorized. */
const LOGIN_REFUSED: readonly unknown[] = [0x86, 0x87];
const RETAIN_NOT_SUPPORTED = 0x9a;
const QOS_NOT_SUPPORTED = 0x9b;
const UNREACHABLE: readonly unknown[] = ['ECONNREFUSED', 'EHOSTUNREACH', 'ENETUNREACH', 'ENOTFOUND', 'EAI_AGAIN'];

type Will = IClientOptions['will'];

export interface ConnectionListeners {
  /** An attempt to connect has started. */
  onAttempt(client: MqttClient): void;
  /** It does not get the attempts that only show what the broker lacks, such as MQTT 5. */
  onFailure(attempt: FailedAttempt): void;
  onConnect(client: MqttClient): void;
  /** The end of a connection that `onConnect` got. */
  onLoss(client: MqttClient, error: Error | undefined): void;
}

/** The last will without what the broker has just refused in it, or nothing if the CONNACK code is about something else. */
function simplerWill(will: Will, code: unknown): Will {
  if (code === RETAIN_NOT_SUPPORTED && will?.retain) return { ...will, retain: false };
  if (code === QOS_NOT_SUPPORTED && will?.qos) return { ...will, qos: 0 };
  return undefined;
}

/**
 * Every reconnection starts with MQTT 5. A broker that closes the connection without naming the version may only have
 * been down. So if 3.1.1 then works, MQTT 5 is tried once more, now that the broker is known to be up.
 */
export function connectWithFallback(url: string, options: IClientOptions, listeners: ConnectionListeners): MqttClient {
  const client = connect(url, { ...options, protocolVersion: MQTT_5 });
  let isAccepted = false;
  let error: Error | undefined;
  let firstBytes: Buffer | undefined;
  let isVersion5Refused = false;
  let isBrokerUp = false;

  const noteError = (newError: Error): void => {
    error ??= newError;
  };
  const watchAttempt = (): void => {
    // MQTT.js passes on only the stream errors that have a code.
    client.stream.on('error', noteError);
    client.stream.once('data', (chunk: Buffer) => {
      firstBytes = chunk;
    });
    listeners.onAttempt(client);
  };

  client.on('error', noteError);
  client.on('reconnect', () => queueMicrotask(watchAttempt));
  client.on('connect', () => {
    isAccepted = true;
    if (client.options.protocolVersion === MQTT_5 || isVersion5Refused) listeners.onConnect(client);
    else client.stream.destroy();
  });
  client.on('close', () => {
    const code = codeOf(error);
    const wasVersion5 = client.options.protocolVersion === MQTT_5;
    const will = isAccepted ? undefined : simplerWill(client.options.will, code);
    const isFallingBack =
      wasVersion5 && !isAccepted && !will && !LOGIN_REFUSED.includes(code) && !UNREACHABLE.includes(code);
    const wasTrial = isAccepted && !wasVersion5 && !isVersion5Refused;
    const isRetryingAtOnce = isFallingBack || wasTrial || will !== undefined;
    if (!isRetryingAtOnce) {
      if (isAccepted) listeners.onLoss(client, error);
      else listeners.onFailure({ error, firstBytes });
    }
    isVersion5Refused = isFallingBack && (isBrokerUp || VERSION_REFUSED.includes(code));
    isBrokerUp = wasTrial;
    isAccepted = false;
    error = undefined;
    firstBytes = undefined;
    client.options.protocolVersion = isFallingBack ? MQTT_3_1_1 : MQTT_5;
    client.options.will = will ?? options.will;
    if (!isRetryingAtOnce || client.disconnecting) return;
    client.connect();
    watchAttempt();
  });
  watchAttempt();
  return client;
}
