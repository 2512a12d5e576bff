/** Starts and stops the whole gateway: its files, ports, rules and outputs. */
import { type BrokerLookup, openBroker } from './broker.js';
import { startMqttOutputs } from './mqtt-outputs.js';
import { type GatewaySetup, type OpenGateway, openGateway } from './open-gateway.js';
import { startPage } from './web.js';

export interface ServiceSetup extends GatewaySetup {
  /** If the settings name no broker, this finds one. Without it, the embedded broker runs. */
  readonly lookUpBroker?: BrokerLookup;
}

export interface Service extends OpenGateway {
  /** Absent if the broker has to be looked up. */
  readonly brokerUrl?: string;
  readonly pageUrl?: string;
}

/** Nothing here waits for a broker to answer. */
export async function startService(setup: ServiceSetup): Promise<Service> {
  const { settingsFile, folder, log, lookUpBroker } = setup;
  const broker = await openBroker(settingsFile.current.settings.mqtt, folder, log, lookUpBroker);
  const opened = await openGateway(setup).catch(async (error: unknown) => {
    await broker.close();
    throw error;
  });
  const outputs = await startMqttOutputs(setup, opened.gateway);
  broker.whenKnown(outputs.connect);
  opened.gateway.start();
  const page = await startPage(setup, opened);
  return {
    ...opened,
    brokerUrl: broker.url,
    pageUrl: page?.url,
    async stop() {
      await opened.stop();
      await page?.stop();
      await outputs.stop();
      await broker.close();
    },
  };
}
