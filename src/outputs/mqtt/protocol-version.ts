/** Connects with MQTT 5, which shows the retain flag of a forwarded message, or with 3.1.1 if the broker refuses that. */
import { connect, type IClientOptions, type MqttClient } from 'mqtt';
import { codeOf } from '../../core/errors.js';

const MQTT_5 = 5;
const MQTT_3_1_1 = 4;
/** The CONNACK codes for an unsupported protocol version, in 3.1.1 and in 5. */
const VERSION_REFUSED: readonly unknown[] = [0x01, 0x84];
/** The CONNACK codes of MQTT 5 for a wrong login, and for a client that is not authorized. */
const LOGIN_REFUSED: readonly unknown[] = [0x86, 0x87];
const UNREACHABLE: readonly unknown[] = ['ECONNREFUSED', 'EHOSTUNREACH', 'ENETUNREACH', 'ENOTFOUND', 'EAI_AGAIN'];

export interface ConnectionListeners {
  onConnect(client: MqttClient): void;
  /** It does not get the errors that only mean that the broker lacks MQTT 5. */
  onError(error: Error): void;
}

/**
 * Every reconnection starts with MQTT 5. A broker that closes the connection without naming the version may only have
 * been down. So if 3.1.1 then works, MQTT 5 is tried once more, now that the broker is known to be up.
 */
export function connectWithFallback(url: string, options: IClientOptions, listeners: ConnectionListeners): MqttClient {
  const client = connect(url, { ...options, protocolVersion: MQTT_5 });
  let isAccepted = false;
  let errorCode: unknown;
  let isVersion5Refused = false;
  let isBrokerUp = false;

  const shouldFallBack = (): boolean =>
    client.options.protocolVersion === MQTT_5 &&
    !isAccepted &&
    !LOGIN_REFUSED.includes(errorCode) &&
    !UNREACHABLE.includes(errorCode);

  client.on('error', (error) => {
    errorCode ??= codeOf(error);
    if (!shouldFallBack()) listeners.onError(error);
  });
  client.on('connect', () => {
    isAccepted = true;
    if (client.options.protocolVersion === MQTT_5 || isVersion5Refused) listeners.onConnect(client);
    else client.stream.destroy();
  });
  client.on('close', () => {
    const isFallingBack = shouldFallBack();
    const wasTrial = isAccepted && client.options.protocolVersion === MQTT_3_1_1 && !isVersion5Refused;
    isVersion5Refused = isFallingBack && (isBrokerUp || VERSION_REFUSED.includes(errorCode));
    isBrokerUp = wasTrial;
    isAccepted = false;
    errorCode = undefined;
    client.options.protocolVersion = isFallingBack ? MQTT_3_1_1 : MQTT_5;
    if ((isFallingBack || wasTrial) && !client.disconnecting) client.connect();
  });
  return client;
}
