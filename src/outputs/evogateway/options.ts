/** The `evogateway` section of the settings, plus Home Assistant's `discovery_prefix` and Hearthgate's `version`. */
export interface Options {
  readonly port?: string;
  readonly layout: 'v4' | 'v4_legacy' | 'v3';
  readonly root_topic: string;
  readonly command_topic?: string;
  readonly json: boolean;
  readonly key_values: boolean;
  readonly group_by_zone: boolean;
  readonly dhw_is_zone: boolean;
  readonly dhw_topic: string;
  readonly system_topic?: string;
  readonly relays_topic: string;
  readonly unknown_topic?: string;
  readonly zones_topic?: string;
  readonly gateway_name: string;
  readonly discovery: boolean;
  readonly id_prefix: string;
  readonly discovery_prefix: string;
  readonly version: string;
}
