/**
 * Plans and boilers through random kills, restarts, clock jumps, edits and lost ports. The gateway is a real process,
 * and a crash is SIGKILL. The checks look only at the simulators, which keep their own timers and overrides.
 */
import fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import t from 'tap';
import { DAY, HOUR, MINUTE, SECOND } from '#dist/core/time/clock';
import { BUILDS, CulSimulator } from '#dist/simulators/cul/index';
import { EvohomeSimulator } from '#dist/simulators/evohome/index';
import { VelbusSimulator } from '#dist/simulators/velbus/index';
import { makeFolder } from '../support/basics.js';
import { ManualClock } from '../support/clock.js';
import { GatewayProcess } from '../support/gateway-process.js';
import { CONTROLLER, HOUSE } from '../support/rig.js';

t.setTimeout(1_800_000);

const SEED = Number(process.env.HEARTHGATE_FAULTS_SEED ?? 20_260_115);
const RUNS = 12;
const CHECK_EVERY = 30 * SECOND;
/** The lease, and one check. */
const LONGEST_UNJUSTIFIED = 5 * MINUTE + CHECK_EVERY;
const DEMAND_FRESH_FOR = 90 * MINUTE;
/** The hour between two switch points, the margin, and a MAX! thermostat's rounding. */
const LONGEST_OVERRIDE = HOUR + 45 * MINUTE;
const SETTLES_WITHIN = 10 * MINUTE;

const ZONES = HOUSE.zones.slice(0, 2);
/** The boiler reads the first valve through its zone, and the second valve directly. */
const VALVES = ZONES.map(({ actuators }) => actuators[0]);
const PORTS = [
  { id: 'heating', driver: 'evohome', path: 'heating', controller: CONTROLLER },
  { id: 'cabinet', driver: 'velbus', path: 'cabinet' },
  { id: 'radio', driver: 'cul', path: 'radio', max_address: '123456' },
];
const SCHEDULE = Array.from({ length: 24 }, (_, hour) => `${hour}:10: ${hour % 2 ? 21 : 16}`).join(', ');
const FIRST_RULES = { name: 'a', relay: 1, thermostats: ['lounge', 'study', 'attic'] };

function schemaText({ name, relay, thermostats }) {
  const plan = `plan_${name}: { thermostats: [${thermostats}], schedule: { daily: { ${SCHEDULE} } } }`;
  const boiler = `boiler_${name}: { relay: pump, valves: [lounge, valve], continuous_above: 100 }`;
  return `devices:
  lounge: { port: heating, address: ${CONTROLLER}/00 }
  study: { port: heating, address: ${CONTROLLER}/01 }
  valve: { port: heating, address: ${VALVES[1]} }
  attic: { port: radio, address: max/0A1B2C }
  lamp: { port: cabinet, address: 0x0B/4 }
${relay ? `  pump: { port: cabinet, address: 0x0B/${relay} }\nboilers:\n  ${boiler}` : ''}
${thermostats.length > 0 ? `heating_plans:\n  ${plan}` : ''}
`;
}

/** How often the runs have met the cases that the checks are about. */
const seen = { killsWhileHeating: 0, killsDuringOverride: 0, releasedThermostats: 0, heldThermostats: 0 };

class Site {
  readonly clock = new ManualClock();
  readonly folder = makeFolder({});
  readonly evohome = new EvohomeSimulator(this.clock, [{ ...HOUSE, zones: ZONES }]);
  readonly velbus = new VelbusSimulator(this.clock, [{ address: 0x0b, model: 'VMB4RYNO' }]);
  readonly cul = new CulSimulator(this.clock, BUILDS.nano868, [{ id: '0A1B2C', kind: 'radiator', pairedTo: '123456' }]);
  readonly gateway;
  rules;
  /** By valve, when the gateway heard a demand that it may still use. */
  readonly demands = new Map();
  /** By relay, the last time at which it had a reason to be on. */
  readonly justifiedAt = new Map();
  readonly removedPorts = new Set();
  readonly setByHand = new Set();
  largestClockError = 0;
  disturbedAt = 0;

  constructor() {
    const sticks = { heating: this.evohome, cabinet: this.velbus, radio: this.cul };
    this.gateway = new GatewayProcess(t, this.clock, this.folder, sticks);
    // Only the test reports demand.
    this.evohome.air.dropsFrame = ({ code }) => code === '3150';
    this.writeSettings();
    this.edit(FIRST_RULES);
  }

  isOn(relay) {
    return Boolean(this.velbus.modules[0].channelState(relay).on);
  }

  /** By id: when its override ends, or nothing if it follows its own schedule. */
  get overrideEnds() {
    const zone = ({ programme }) => {
      const { mode, until } = programme.mode;
      if (mode === 'permanent_override') return Number.POSITIVE_INFINITY;
      return until ? new Date(until).getTime() : undefined;
    };
    const [max] = this.cul.devices;
    const [lounge, study] = this.evohome.houses[0].rooms.map(zone);
    const maxEnd = max.until === undefined ? Number.POSITIVE_INFINITY : max.until - max.now + this.clock.now();
    return { lounge, study, attic: max.mode === 'auto' ? undefined : maxEnd };
  }

  writeSettings() {
    const ports = PORTS.filter(({ id }) => !this.removedPorts.has(id));
    fs.writeFileSync(join(this.folder, 'gateway.yaml'), JSON.stringify({ ports }));
  }

  edit(rules) {
    this.rules = rules;
    fs.writeFileSync(join(this.folder, 'schema.yaml'), schemaText(rules));
  }

  demand({ valve, isOpen }) {
    if (!this.gateway.isConnected('heating')) return;
    const line = `045  I --- ${VALVES[valve]} --:------ ${CONTROLLER} 3150 002 0${valve}${isOpen ? 'C8' : '00'}\r\n`;
    this.gateway.receive('heating', Buffer.from(line));
    if (isOpen) this.demands.set(valve, this.clock.elapsed());
    else this.demands.delete(valve);
  }

  async kill() {
    if (!this.gateway.isRunning) return;
    if (this.isOn(1) || this.isOn(2)) seen.killsWhileHeating++;
    if (Object.values(this.overrideEnds).some(Boolean)) seen.killsDuringOverride++;
    await this.gateway.kill();
    this.demands.clear();
  }

  async stop() {
    if (this.gateway.isRunning) await this.gateway.stop();
  }

  async start() {
    if (!this.gateway.isRunning) await this.gateway.start();
  }

  jump({ minutes }) {
    const ms = minutes * MINUTE;
    this.gateway.clockError += ms;
    this.largestClockError = Math.max(this.largestClockError, Math.abs(this.gateway.clockError));
    // Nothing can tell a gateway that its clock went back while it was stopped, unless it is behind the last save.
    if (!this.gateway.isRunning && ms < 0) for (const [valve, at] of this.demands) this.demands.set(valve, at - ms);
  }

  toggleStick({ port }) {
    if (!this.gateway.unplugged.delete(port)) this.gateway.unplug(port);
  }

  togglePort({ port }) {
    if (!this.removedPorts.delete(port)) this.removedPorts.add(port);
    this.writeSettings();
  }

  setSetpoint({ thermostat }) {
    if (!this.gateway.isRunning) return;
    this.gateway.set(thermostat, { setpoint: 23 });
    this.setByHand.add(thermostat);
  }

  async pass(ms) {
    for (let left = ms; left > 0; left -= CHECK_EVERY) {
      this.noteJustification();
      await this.gateway.advance(Math.min(left, CHECK_EVERY));
      this.noteJustification();
      this.checkRelays();
      this.checkThermostats();
    }
  }

  noteJustification() {
    const now = this.clock.elapsed();
    const hasDemand = [...this.demands.values()].some((at) => now - at < DEMAND_FRESH_FOR);
    if (hasDemand && this.gateway.isRunning) this.justifiedAt.set(this.rules.relay, now);
  }

  checkRelays() {
    for (const relay of [1, 2]) {
      const unjustifiedFor = this.clock.elapsed() - (this.justifiedAt.get(relay) ?? Number.NEGATIVE_INFINITY);
      if (this.isOn(relay) && unjustifiedFor > LONGEST_UNJUSTIFIED)
        this.fail(`relay ${relay} is on without fresh demand`);
    }
  }

  checkThermostats() {
    const { gateway, clock } = this;
    const isWhole = gateway.isRunning && gateway.unplugged.size + this.removedPorts.size === 0;
    const isSettled = isWhole && this.largestClockError === 0 && clock.elapsed() - this.disturbedAt > SETTLES_WITHIN;
    for (const [id, end] of Object.entries(this.overrideEnds)) {
      if (end - clock.now() > LONGEST_OVERRIDE + this.largestClockError) this.fail(`${id} has an endless override`);
      if (!isSettled || this.setByHand.has(id)) continue;
      const isInPlan = this.rules.thermostats.includes(id);
      if (isInPlan !== (end !== undefined)) this.fail(`${id} is ${isInPlan ? 'not held by its plan' : 'not released'}`);
      seen[isInPlan ? 'heldThermostats' : 'releasedThermostats']++;
    }
  }

  fail(message) {
    const log = this.gateway.log.slice(-25).join('\n');
    throw new Error(`${new Date(this.clock.now()).toISOString()}: ${message}\n${log}`);
  }
}

const port = fc.constantFrom(...PORTS.map(({ id }) => id));
const event = (weight, action, fields = {}) => ({
  weight,
  arbitrary: fc.record({ action: fc.constant(action), ...fields }),
});
const events = fc.oneof(
  event(6, 'demand', { valve: fc.nat(1), isOpen: fc.constantFrom(true, true, false) }),
  event(3, 'kill'),
  event(2, 'stop'),
  event(8, 'start'),
  event(1, 'jump', { minutes: fc.constantFrom(-180, -45, -2, 2, 45, 180) }),
  event(4, 'edit', {
    name: fc.constantFrom('a', 'b'),
    relay: fc.constantFrom(1, 1, 2, undefined),
    thermostats: fc.subarray(FIRST_RULES.thermostats),
  }),
  event(1, 'toggleStick', { port }),
  event(1, 'togglePort', { port }),
  event(1, 'setSetpoint', { thermostat: fc.constantFrom(...FIRST_RULES.thermostats) }),
);
/** A short wait lets the next event meet a command that is under way. */
const waits = fc.constantFrom(0, 20, 1500, 10 * SECOND, 2 * MINUTE, 7 * MINUTE, 15 * MINUTE, 15 * MINUTE);

async function run(steps) {
  const site = new Site();
  try {
    await site.start();
    await site.pass(MINUTE);
    site.demand({ valve: 0, isOpen: true });
    await site.pass(MINUTE);
    for (const { event, wait } of steps) {
      await site[event.action](event);
      if (event.action !== 'demand') site.disturbedAt = site.clock.elapsed();
      site.noteJustification();
      await site.gateway.advance(0);
      await site.pass(wait);
    }
    // Long enough for any demand to become too old.
    await site.start();
    await site.pass(DEMAND_FRESH_FOR + 10 * MINUTE);
    await site.kill();
    await site.pass(DAY);
    for (const [id, end] of Object.entries(site.overrideEnds)) if (end) site.fail(`${id} is not on its own schedule`);
  } finally {
    await site.kill();
  }
}

t.test('no relay stays on beyond its lease without fresh demand, and no override is endless', async (t) => {
  const steps = fc.array(fc.record({ event: events, wait: waits }), { minLength: 25, maxLength: 25 });
  const report = await fc.check(fc.asyncProperty(steps, run), {
    seed: SEED,
    numRuns: RUNS,
    endOnFailure: true,
    unbiased: true,
  });
  t.equal(report.failed && `${report.errorInstance}\n${JSON.stringify(report.counterexample)}`, false);
  t.comment(JSON.stringify(seen));
  for (const [name, count] of Object.entries(seen)) t.ok(count >= 3, name);
});
