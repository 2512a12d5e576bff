/**
 * Access to the private members of zigbee-herdsman, which has no option for some things that the driver must know or
 * prevent. Its version is pinned. A hook throws if its member is missing, so that the start fails and is not unguarded.
 */

type Method = (...args: unknown[]) => unknown;

/** Returns `undefined` if any part of the path is missing. */
export function getPrivate(owner: unknown, ...path: readonly string[]): unknown {
  return path.reduce((inner, key) => (typeof inner === 'object' && inner ? Reflect.get(inner, key) : undefined), owner);
}

export function getMethod(owner: unknown, name: string): Method {
  const method = getPrivate(owner, name);
  if (typeof method !== 'function') throw new Error(`zigbee-herdsman no longer has ${name}`);
  return method.bind(owner);
}

/** Replaces a method of one object. `original` calls the old method with the same arguments. */
export function wrapMethod(
  owner: unknown,
  name: string,
  wrapper: (original: () => unknown, args: unknown[]) => unknown,
): void {
  const method = getMethod(owner, name);
  Object.assign(Object(owner), { [name]: (...args: unknown[]) => wrapper(() => method(...args), args) });
}

/** Calls `listener` when a property gets a value. Use it to hook an object that the library creates and uses at once. */
export function onAssignment(owner: unknown, name: string, listener: (value: unknown) => void): void {
  if (!(name in Object(owner))) throw new Error(`zigbee-herdsman no longer has ${name}`);
  let current: unknown;
  Object.defineProperty(owner, name, {
    get: () => current,
    set(value: unknown) {
      current = value;
      if (value) listener(value);
    },
  });
}
