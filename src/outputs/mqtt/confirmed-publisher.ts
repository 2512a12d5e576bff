import type { MqttClient } from 'mqtt';

/**
 * Publishes at QoS 1, in order. An MQTT 5 broker may disconnect a client that has more unconfirmed messages than its
 * Receive Maximum, and MQTT.js does not keep to that limit.
 */
export class ConfirmedPublisher {
  readonly #client: MqttClient;
  readonly #waiting: (() => void)[] = [];
  #unconfirmed = 0;

  constructor(client: MqttClient) {
    this.#client = client;
  }

  /** Resolves to whether the broker took the message. It waits through an outage. */
  publish(topic: string, payload: string, retain = false): Promise<boolean> {
    return new Promise((resolve) => {
      this.#waiting.push(() =>
        this.#client.publish(topic, payload, { qos: 1, retain }, (error) => {
          this.#unconfirmed--;
          resolve(!error);
          queueMicrotask(() => this.#sendWaiting());
        }),
      );
      this.#sendWaiting();
    });
  }

  #sendWaiting(): void {
    const limit = this.#client.serverProperties?.receiveMaximum ?? Number.POSITIVE_INFINITY;
    while (this.#waiting.length > 0 && this.#unconfirmed < limit) {
      this.#unconfirmed++;
      this.#waiting.shift()?.();
    }
  }
}
