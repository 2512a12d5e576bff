/** A control for each type of channel. None knows a driver. */
import type { GenericEventHandler, InputEventHandler, JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { Channel, Value } from '../../../core/devices/feature.js';
import { shown, word } from './format.js';
import { command, type Live } from './store.js';
import { t, translate } from './words.js';

/** Several presses of + make one command. */
const STEPS_SETTLE = 600;

interface Props {
  readonly channel: Channel;
  readonly label: string;
  /** What the hardware said. */
  readonly value: Value;
  /** What has been asked for and is pending, or else the same. */
  readonly asked: Value;
  send(value: Value): void;
}

function Toggle({ channel, label, value, send }: Props): JSX.Element {
  const isOn = value === 'ON' || value === true;
  const flip = (): void => send(channel.type === 'switch' ? (isOn ? 'OFF' : 'ON') : !isOn);
  return <button type="button" class="toggle" role="switch" aria-checked={isOn} aria-label={label} onClick={flip} />;
}

/** For a state that is not known, or is no more than what it was last told. */
function Words({ channel, label, value, send }: Props): JSX.Element {
  return (
    <fieldset class="words" aria-label={label}>
      {(channel.values ?? ['OFF', 'ON']).map((each) => (
        <button key={each} type="button" aria-pressed={each === value} onClick={() => send(each)}>
          {word(each)}
        </button>
      ))}
    </fieldset>
  );
}

function Choice({ channel, label, asked, send }: Props): JSX.Element {
  return (
    <select aria-label={label} value={String(asked ?? '')} onChange={({ currentTarget }) => send(currentTarget.value)}>
      {asked === null && <option value="">–</option>}
      {channel.values?.map((each) => (
        <option key={each} value={each}>
          {word(each)}
        </option>
      ))}
    </select>
  );
}

/** Keeps what is being typed from being overwritten by news. */
function useDraft(
  asked: Value,
  send: Props['send'],
): {
  value: string;
  onInput: InputEventHandler<HTMLInputElement>;
  onChange: GenericEventHandler<HTMLInputElement>;
  set(text?: string): void;
} {
  const [draft, set] = useState<string>();
  return {
    set,
    value: draft ?? (typeof asked === 'object' && asked ? JSON.stringify(asked) : String(asked ?? '')),
    onInput: ({ currentTarget }) => set(currentTarget.value),
    onChange: ({ currentTarget }) => {
      if (currentTarget.value !== '' || currentTarget.type === 'text') send(currentTarget.value);
      set(undefined);
    },
  };
}

function Slider({ channel, label, asked, send }: Props): JSX.Element {
  const { set: _set, ...field } = useDraft(asked, send);
  return (
    <span class="slider">
      <input
        type="range"
        aria-label={label}
        min={channel.min}
        max={channel.max}
        {...field}
        value={field.value || channel.min}
      />
      <output>
        {shown({ ...channel, unit: channel.unit === '%' ? '%' : '' }, field.value ? Number(field.value) : null)}
      </output>
    </span>
  );
}

function Stepper({
  channel: { min = -Infinity, max = Infinity, step = 1, unit },
  label,
  asked,
  send,
}: Props): JSX.Element {
  const { set, ...field } = useDraft(asked, send);
  const timer = useRef(0);
  const nudge = (steps: number): void => {
    const next = Math.min(max, Math.max(min, Number((Number(field.value) + steps * step).toFixed(3))));
    set(String(next));
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      send(next);
      set(undefined);
    }, STEPS_SETTLE);
  };
  return (
    <span class="stepper">
      <button type="button" aria-label={`${label}: ${t('Less')}`} onClick={() => nudge(-1)}>
        −
      </button>
      <input inputMode="decimal" aria-label={label} placeholder="–" {...field} />
      <span class="unit">{unit}</span>
      <button type="button" aria-label={`${label}: ${t('More')}`} onClick={() => nudge(1)}>
        +
      </button>
    </span>
  );
}

function Field({ channel, label, asked, send }: Props): JSX.Element {
  const isTime = channel.type === 'time';
  const { set: _set, ...field } = useDraft(isTime && asked ? String(asked).slice(0, 16) : asked, send);
  const placeholder =
    channel.type === 'object' ? `{${channel.fields?.map(({ name }) => `"${name}": …`).join(', ')}}` : undefined;
  return isTime ? (
    <input type="datetime-local" aria-label={label} {...field} />
  ) : (
    <input aria-label={label} placeholder={placeholder} {...field} />
  );
}

function hexOf(color: Value): string {
  const { h = 0, s = 0 }: { h?: Value; s?: Value } = typeof color === 'object' && color && 'h' in color ? color : {};
  const part = (turn: number): number => {
    const k = (turn + Number(h) / 60) % 6;
    return Math.round(255 * (1 - (Number(s) / 100) * Math.max(0, Math.min(k, 4 - k, 1))));
  };
  return `#${[5, 3, 1].map((turn) => part(turn).toString(16).padStart(2, '0')).join('')}`;
}

function Colour({ label, value, send }: Props): JSX.Element {
  return (
    <input
      type="color"
      aria-label={label}
      value={hexOf(value)}
      onChange={({ currentTarget }) => send(currentTarget.value)}
    />
  );
}

function Action({ label, send }: Props): JSX.Element {
  return (
    <button type="button" aria-label={label} onClick={() => send(true)}>
      {t('Run')}
    </button>
  );
}

function Readout({ channel, value }: Props): JSX.Element {
  return (
    <output class={channel.quantity === 'problem' && value === true ? 'bad' : undefined}>
      {shown(channel, value)}
    </output>
  );
}

function controlFor(
  { writable, type, name, unit, min, max, assumed }: Channel,
  value: Value,
): (props: Props) => JSX.Element {
  if (!writable) return Readout;
  if (type === 'switch' && (assumed || value === null)) return Words;
  if (type === 'switch' || type === 'boolean') return Toggle;
  if (type === 'enum') return name.startsWith('state') ? Words : Choice;
  if (type === 'number')
    return (unit === '%' || unit === 'mired') && Number(max) - Number(min) < 1000 ? Slider : Stepper;
  return type === 'action' ? Action : type === 'color' ? Colour : Field;
}

export function Row({
  id,
  channel,
  live: { state, outcome },
}: {
  id: string;
  channel: Channel;
  live: Live;
}): JSX.Element {
  const [label, value] = [translate(channel.label), state[channel.name] ?? null];
  const asked = outcome?.status === 'pending' ? (outcome.values[channel.name] ?? value) : value;
  const Control = controlFor(channel, value);
  return (
    <div class="row">
      <span class="label">
        {label} {channel.assumed && <small>{t('assumed')}</small>}
      </span>
      <Control {...{ channel, label, value, asked }} send={(wanted) => void command(id, { [channel.name]: wanted })} />
    </div>
  );
}

/** How the last command went, or else that the device is offline. */
export function Badge({ live: { outcome, available } }: { live: Live }): JSX.Element {
  const status = outcome?.status ?? (available ? undefined : 'offline');
  return (
    <span role="status" class={status && `badge ${status}`}>
      {status && t(status)}
    </span>
  );
}
