/** Every topic under the base topic. */
export class Topics {
  readonly base: string;
  readonly status: string;
  readonly instance: string;
  readonly settings: string;
  readonly schema: string;
  readonly devices: string;
  readonly inbox: string;

  constructor(base: string) {
    this.base = base;
    this.status = `${base}/status`;
    this.instance = `${base}/instance`;
    this.settings = `${base}/settings`;
    this.schema = `${base}/schema`;
    this.devices = `${base}/devices`;
    this.inbox = `${base}/inbox`;
  }

  /** The base topic in letters, digits, `_` and `-`. Different base topics have different slugs. */
  get slug(): string {
    return this.base.replace(/[^A-Za-z0-9_]/gu, (char) => `-${char.codePointAt(0)?.toString(16)}-`);
  }

  /** The filter of every topic that takes a command or a request. */
  get commandFilters(): string[] {
    const leaves = ['set', 'set/+', 'get', 'light/+/set'] as const;
    return [...leaves.map((leaf) => this.device('+', leaf)), this.request('+')];
  }

  port(id: string): string {
    return `${this.base}/ports/${id}`;
  }

  counters(port: string): string {
    return `${this.port(port)}/counters`;
  }

  /** What every topic of one device starts with. */
  devicePrefix(id: string): string {
    return `${this.devices}/${id}/`;
  }

  device(
    id: string,
    leaf:
      | 'state'
      | 'availability'
      | 'status'
      | 'result'
      | 'get'
      | 'set'
      | `set/${string}`
      | `event/${string}`
      | `light/${string}`,
  ): string {
    return `${this.devicePrefix(id)}${leaf}`;
  }

  request(name: string): string {
    return `${this.base}/request/${name}`;
  }

  response(name: string): string {
    return `${this.base}/response/${name}`;
  }
}

/** A Mosquitto bridge publishes `1` here when it connects, at both of its ends. */
export function bridgeStateTopic(bridge: string): string {
  return `$SYS/broker/connection/${bridge}/state`;
}

/** The topic level for each `+` of a filter, or nothing if the topic does not match. */
export function matchFilter(filter: readonly string[], topic: readonly string[]): string[] | undefined {
  if (filter.length !== topic.length || filter.some((level, index) => level !== '+' && level !== topic[index]))
    return undefined;
  return topic.filter((_, index) => filter[index] === '+');
}
