/**
 * zigbee-herdsman has no option for some things that we must know or prevent, so these reach inside it. Its version is
 * pinned, and a hook that finds nothing throws, so that a start fails rather than go unguarded.
 */

export type Call = (...args: unknown[]) => unknown;

/** Gives `undefined` where the path ends early. */
export function peek(owner: unknown, ...path: readonly string[]): unknown {
  return path.reduce((inner, key) => (typeof inner === 'object' && inner ? Reflect.get(inner, key) : undefined), owner);
}

export function method(owner: unknown, name: string): Call {
  const found = peek(owner, name);
  if (typeof found !== 'function') throw new Error(`zigbee-herdsman no longer has ${name}`);
  return found.bind(owner);
}

export function wrap(
  owner: unknown,
  name: string,
  wrapper: (proceed: () => unknown, args: unknown[]) => unknown,
): void {
  const original = method(owner, name);
  Object.assign(Object(owner), { [name]: (...args: unknown[]) => wrapper(() => original(...args), args) });
}

/** For a part that is made and used in one go. */
export function whenSet(owner: unknown, name: string, prepare: (part: unknown) => void): void {
  if (!(name in Object(owner))) throw new Error(`zigbee-herdsman no longer has ${name}`);
  let part: unknown;
  Object.defineProperty(owner, name, {
    get: () => part,
    set(value: unknown) {
      part = value;
      if (value) prepare(value);
    },
  });
}
