/** A control for each type of channel. No control is specific to a driver. */
import type { GenericEventHandler, InputEventHandler, JSX, RefObject } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Channel, Value } from '../../../core/devices/feature.js';
import { formatEnumValue, formatValue } from './format.js';
import { t } from './translations.js';

/** Presses of + or − that follow each other within this time are sent as one command. */
const STEP_DEBOUNCE_MS = 600;

interface ControlProps {
  readonly channel: Channel;
  readonly label: string;
  /** The value that the device reported. */
  readonly value: Value;
  /** The value of a pending command, or else the same as `value`. */
  readonly requested: Value;
  send(value: Value): void;
}

function Toggle({ channel, label, value, send }: ControlProps): JSX.Element {
  const isOn = value === 'ON' || value === true;
  const toggle = (): void => send(channel.type === 'switch' ? (isOn ? 'OFF' : 'ON') : !isOn);
  return <button type="button" class="toggle" role="switch" aria-checked={isOn} aria-label={label} onClick={toggle} />;
}

/** A button for each value, so that any value can be sent when the state is unknown or only assumed. */
function ButtonGroup({ channel, label, value, send }: ControlProps): JSX.Element {
  return (
    <fieldset class="button-group" aria-label={label}>
      {(channel.values ?? ['OFF', 'ON']).map((each) => (
        <button key={each} type="button" aria-pressed={each === value} onClick={() => send(each)}>
          {formatEnumValue(each)}
        </button>
      ))}
    </fieldset>
  );
}

function Dropdown({ channel, label, requested, send }: ControlProps): JSX.Element {
  return (
    <select
      aria-label={label}
      value={String(requested ?? '')}
      onChange={({ currentTarget }) => send(currentTarget.value)}
    >
      {requested === null && <option value="">–</option>}
      {channel.values?.map((each) => (
        <option key={each} value={each}>
          {formatEnumValue(each)}
        </option>
      ))}
    </select>
  );
}

/** A new value clears a field's selection. Typing would then add to the text, and 9 after 21 would send 219. */
function useKeptSelection(value: string): RefObject<HTMLInputElement | null> {
  const ref = useRef<HTMLInputElement>(null);
  const field = ref.current;
  const isAllSelected = field?.selectionStart === 0 && field.selectionEnd === field.value.length;
  useLayoutEffect(() => {
    if (isAllSelected && field === document.activeElement) field.select();
  }, [value]);
  return ref;
}

/** Holds the text that is being typed, so that an update from the gateway does not overwrite it. */
function useDraft(
  requested: Value,
  send: ControlProps['send'],
): {
  ref: RefObject<HTMLInputElement | null>;
  value: string;
  onInput: InputEventHandler<HTMLInputElement>;
  onChange: GenericEventHandler<HTMLInputElement>;
  set(text?: string): void;
} {
  const [draft, set] = useState<string>();
  const value =
    draft ?? (typeof requested === 'object' && requested ? JSON.stringify(requested) : String(requested ?? ''));
  return {
    set,
    value,
    ref: useKeptSelection(value),
    onInput: ({ currentTarget }) => set(currentTarget.value),
    onChange: ({ currentTarget }) => {
      if (currentTarget.value !== '' || currentTarget.type === 'text') send(currentTarget.value);
      set(undefined);
    },
  };
}

function Slider({ channel, label, requested, send }: ControlProps): JSX.Element {
  const { set: _set, ...field } = useDraft(requested, send);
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
        {formatValue({ ...channel, unit: channel.unit === '%' ? '%' : '' }, field.value ? Number(field.value) : null)}
      </output>
    </span>
  );
}

function Stepper({
  channel: { min = -Infinity, max = Infinity, step = 1, unit },
  label,
  requested,
  send,
}: ControlProps): JSX.Element {
  const { set, ...field } = useDraft(requested, send);
  const timer = useRef(0);
  const stepBy = (steps: number): void => {
    const next = Math.min(max, Math.max(min, Number((Number(field.value) + steps * step).toFixed(3))));
    set(String(next));
    clearTimeout(timer.current);
    timer.current = window.setTimeout(() => {
      send(next);
      set(undefined);
    }, STEP_DEBOUNCE_MS);
  };
  return (
    <span class="stepper">
      <button type="button" aria-label={`${label}: ${t('Less')}`} onClick={() => stepBy(-1)}>
        −
      </button>
      <input inputMode="decimal" aria-label={label} placeholder="–" {...field} />
      <span class="unit">{unit}</span>
      <button type="button" aria-label={`${label}: ${t('More')}`} onClick={() => stepBy(1)}>
        +
      </button>
    </span>
  );
}

function TextField({ channel, label, requested, send }: ControlProps): JSX.Element {
  const isTime = channel.type === 'time';
  const { set: _set, ...field } = useDraft(isTime && requested ? String(requested).slice(0, 16) : requested, send);
  const placeholder =
    channel.type === 'object' ? `{${channel.fields?.map(({ name }) => `"${name}": …`).join(', ')}}` : undefined;
  return isTime ? (
    <input type="datetime-local" aria-label={label} {...field} />
  ) : (
    <input aria-label={label} placeholder={placeholder} {...field} />
  );
}

/** Converts hue and saturation to `#rrggbb`, at full brightness. */
function hexOf(color: Value): string {
  const { h = 0, s = 0 }: { h?: Value; s?: Value } = typeof color === 'object' && color && 'h' in color ? color : {};
  const component = (offset: number): number => {
    const k = (offset + Number(h) / 60) % 6;
    return Math.round(255 * (1 - (Number(s) / 100) * Math.max(0, Math.min(k, 4 - k, 1))));
  };
  return `#${[5, 3, 1].map((offset) => component(offset).toString(16).padStart(2, '0')).join('')}`;
}

function ColorPicker({ label, value, send }: ControlProps): JSX.Element {
  return (
    <input
      type="color"
      aria-label={label}
      value={hexOf(value)}
      onChange={({ currentTarget }) => send(currentTarget.value)}
    />
  );
}

function ActionButton({ label, send }: ControlProps): JSX.Element {
  return (
    <button type="button" aria-label={label} onClick={() => send(true)}>
      {t('Run')}
    </button>
  );
}

function Readout({ channel, value }: ControlProps): JSX.Element {
  return (
    <output class={channel.quantity === 'problem' && value === true ? 'bad' : undefined}>
      {formatValue(channel, value)}
    </output>
  );
}

export function controlFor(
  { writable, type, name, unit, min, max, assumed }: Channel,
  value: Value,
): (props: ControlProps) => JSX.Element {
  if (!writable) return Readout;
  if (type === 'switch' && (assumed || value === null)) return ButtonGroup;
  if (type === 'switch' || type === 'boolean') return Toggle;
  if (type === 'enum') return name.startsWith('state') ? ButtonGroup : Dropdown;
  if (type === 'number')
    return (unit === '%' || unit === 'mired') && Number(max) - Number(min) < 1000 ? Slider : Stepper;
  if (type === 'action') return ActionButton;
  return type === 'color' ? ColorPicker : TextField;
}
