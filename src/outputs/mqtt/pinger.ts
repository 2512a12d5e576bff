import type { MqttClient } from 'mqtt';

/** A broker reads a connection in order, so its answer to a ping shows that it has read everything before the ping. */
export class Pinger {
  /** One for each unanswered ping, which includes the keep-alive pings of MQTT.js. */
  readonly #unanswered: ((isAnswered: boolean) => void)[] = [];
  #client: MqttClient | undefined;

  attach(client: MqttClient): void {
    this.#client = client;
    client.on('packetsend', ({ cmd }) => {
      if (cmd === 'pingreq') this.#unanswered.push(() => {});
    });
    client.on('packetreceive', ({ cmd }) => {
      if (cmd === 'pingresp') this.#unanswered.shift()?.(true);
    });
    client.on('close', () => {
      for (const resolve of this.#unanswered.splice(0)) resolve(false);
    });
  }

  /** Resolves to false if the connection ends first. */
  ping(): Promise<boolean> {
    const client = this.#client;
    if (!client?.connected || client.disconnecting) return Promise.resolve(false);
    return new Promise((resolve) => {
      client.sendPing();
      this.#unanswered.splice(-1, 1, resolve);
    });
  }
}
