/** Preload this into a gateway. At SIGUSR2 it fails in the way that $FAILURE names. */
const failures = {
  exception() {
    throw new Error('a bug');
  },
  rejection() {
    void Promise.reject(new Error('a bug'));
  },
  async exceptionWithZigbee() {
    await import('#dist/drivers/zigbee/stack/logging');
    setImmediate(failures.exception);
  },
  async zigbeeLibrary() {
    await import('#dist/drivers/zigbee/stack/logging');
    setImmediate(() => {
      setImmediate(() => console.log('still running'));
      throw Object.assign(new Error('unplugged'), { stack: 'at /node_modules/zigbee-herdsman/dist/adapter.js' });
    });
  },
};
process.on('SIGUSR2', failures[process.env.FAILURE]);
