import fs from 'node:fs';

/** Replaces a function of `fs` for the rest of the test, or until the result is called. */
export function intercept(t, name, replacement) {
  const original = fs[name];
  fs[name] = (...args) => replacement(original, ...args);
  const restore = () => Object.assign(fs, { [name]: original });
  t.teardown(restore);
  return restore;
}

/** Makes a function of `fs` fail with the error `code`, for the arguments that `applies` accepts. */
export function failWith(t, name, code, applies = (..._args) => true) {
  return intercept(t, name, (original, ...args) => {
    if (applies(...args)) throw Object.assign(new Error(code), { code });
    return original(...args);
  });
}
