import { Socket } from 'node:net';
import type { MqttClient } from 'mqtt';
import { messageOf } from '../../core/errors.js';
import { type Log, LogOnce } from '../../core/log.js';
import { type Clock, MINUTE, SECOND, Timer } from '../../core/time/clock.js';
import { explainFailure, explainSilence, type FailedAttempt } from './connection-faults.js';

/** The attempt goes on after this, because a slow broker may still answer. */
const ANSWER_EXPECTED_WITHIN = 10 * SECOND;
const STABLE_AFTER = MINUTE;
const MAX_SHORT_CONNECTIONS = 4;

const SHORT_CONNECTIONS =
  "the broker keeps closing the connection soon after the login. Check that no other client has the same mqtt.client_id, that the broker's access list (ACL) lets the gateway's user write its topics, and that the broker allows retained messages.";
const NO_RETAIN =
  'the broker keeps no retained messages, so a program that connects later sees no state until it changes, and does not see that the gateway is offline. Turn them on (retain_available in Mosquitto).';
const NO_QOS =
  'the broker allows only QoS 0, so a command or its result can get lost. Allow QoS 1 (max_qos in Mosquitto).';

/** Logs once why the broker cannot be used or what it lacks, and once when that is over. */
export class ConnectionLog {
  readonly #broker: string;
  readonly #protocol: string;
  readonly #log: Log;
  readonly #timer: Timer;
  readonly #outage: LogOnce;
  readonly #instability: LogOnce;
  readonly #missingFeatures: LogOnce;
  #shortConnections = 0;
  #isClosed = false;

  constructor(url: string, clock: Clock, log: Log) {
    const { protocol, host } = new URL(url);
    this.#broker = `the broker at ${protocol}//${host}`;
    this.#protocol = protocol;
    this.#log = log;
    this.#timer = new Timer(clock);
    this.#outage = new LogOnce(log);
    this.#instability = new LogOnce(log);
    this.#missingFeatures = new LogOnce(log);
  }

  attempting({ stream }: MqttClient): void {
    if (this.#isClosed) return;
    this.#timer.set(ANSWER_EXPECTED_WITHIN, () => {
      const isPortOpen = stream instanceof Socket && !stream.connecting;
      this.#outage.report(`cannot use ${this.#broker}: ${explainSilence(this.#protocol, isPortOpen)}`);
    });
  }

  failed(attempt: FailedAttempt): void {
    const isSilenceLogged = !this.#timer.isSet && attempt.error?.message === 'connack timeout';
    this.#timer.clear();
    if (this.#isClosed || isSilenceLogged) return;
    this.#outage.report(`cannot use ${this.#broker}: ${explainFailure(this.#protocol, attempt)}`);
  }

  connected({ options, serverProperties }: MqttClient): void {
    this.#outage.end('the broker is back');
    this.#log.info(`connected to ${this.#broker}`);
    this.#log.debug(`the connection uses MQTT ${options.protocolVersion === 5 ? '5' : '3.1.1'}`);
    const lacksRetain = serverProperties?.retainAvailable === false;
    const lacksQos = serverProperties?.maximumQoS === 0;
    if (lacksRetain) this.#missingFeatures.report(NO_RETAIN);
    if (lacksQos) this.#missingFeatures.report(NO_QOS);
    if (!lacksRetain && !lacksQos) this.#missingFeatures.end('the broker has retained messages and QoS 1 now');
    this.#timer.set(STABLE_AFTER, () => {
      this.#shortConnections = 0;
      this.#instability.end('the connection to the broker is stable again');
    });
  }

  /** Returns whether the connection had been stable. `wasInTrial`: it ended while the gateway was looking for a cause. */
  lost(error: Error | undefined, wasInTrial: boolean): boolean {
    const wasStable = !this.#timer.isSet;
    this.#timer.clear();
    if (this.#isClosed) return wasStable;
    this.#outage.report(error ? `lost ${this.#broker}: ${messageOf(error)}` : `lost ${this.#broker}`);
    if (!wasInTrial && ++this.#shortConnections >= MAX_SHORT_CONNECTIONS) this.#instability.report(SHORT_CONNECTIONS);
    return wasStable;
  }

  close(): void {
    this.#isClosed = true;
    this.#timer.clear();
  }
}
