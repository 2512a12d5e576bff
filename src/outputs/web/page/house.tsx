import type { JSX, TargetedEvent } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Channel } from '../../../core/devices/feature.js';
import type { DeviceView } from '../views.js';
import { Badge, Row } from './controls.js';
import { ErrorNote } from './note.js';
import { Signal, useSignal } from './signal.js';
import { liveOf } from './store.js';
import { language, t } from './words.js';

const ROWS_ON_A_CARD = 3;

const query = new Signal('');

/** What is used daily. The rest is on the device's own page. */
function headline({ features }: DeviceView): Channel[] {
  const daily = features.flatMap(({ category, channels }) =>
    category ? [] : channels.filter((each, n) => n === 0 || !each.isWriteOnly),
  );
  const rank = ({ name }: Channel): number => (name === 'temperature' ? 0 : 1);
  return daily
    .filter(({ type }) => !/event|object|list/.test(type))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, ROWS_ON_A_CARD);
}

function Card({ device }: { device: DeviceView }): JSX.Element {
  const live = useSignal(liveOf(device.id));
  const channels = headline(device);
  return (
    <article class={live.available ? 'card' : 'card away'} aria-label={device.name}>
      <header>
        <h3>
          <a href={`#/device/${encodeURIComponent(device.id)}`}>{device.name}</a>
        </h3>
        <Badge live={live} />
      </header>
      {channels.map((channel) => (
        <Row key={channel.name} id={device.id} channel={channel} live={live} />
      ))}
      {channels.length === 0 && <p class="muted">{device.model}</p>}
      <ErrorNote text={live.outcome?.error} />
    </article>
  );
}

function plain(text: string): string {
  return text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
}

/** A part of something, such as a zone's valve, is where that is. What can be commanded comes first. */
function byArea(devices: readonly DeviceView[]): [area: string, cards: { text: string; card: JSX.Element }[]][] {
  const byId = new Map(devices.map((device) => [device.id, device]));
  const areaOf = (device: DeviceView | undefined): string =>
    device ? (device.area ?? areaOf(byId.get(device.parent ?? ''))) : '';
  const isPassive = (device: DeviceView): number => Number(!headline(device).some(({ writable }) => writable));
  const { compare } = new Intl.Collator(language.value, { numeric: true });
  const rows = devices
    .map((device) => ({ device, area: areaOf(device), passive: isPassive(device) }))
    .sort(
      (a, b) =>
        Number(!a.area) - Number(!b.area) ||
        compare(a.area, b.area) ||
        a.passive - b.passive ||
        compare(a.device.name, b.device.name),
    );
  const areas = new Map<string, { text: string; card: JSX.Element }[]>();
  for (const { device, area } of rows) {
    const text = plain([device.name, device.id, area, device.model, device.address, device.port].join(' '));
    const cards = areas.get(area) ?? [];
    // The same element each time, so that a search does not draw its card again.
    cards.push({ text, card: <Card key={device.id} device={device} /> });
    areas.set(area, cards);
  }
  return [...areas];
}

export function House({ devices }: { devices: readonly DeviceView[] }): JSX.Element {
  const words = plain(useSignal(query)).split(/\s+/);
  const areas = useMemo(() => byArea(devices), [devices])
    .map(([area, cards]) => [area, cards.filter(({ text }) => words.every((word) => text.includes(word)))] as const)
    .filter(([, cards]) => cards.length > 0);
  const search = ({ currentTarget }: TargetedEvent<HTMLInputElement>): void => {
    query.value = currentTarget.value;
  };
  return (
    <>
      <input
        type="search"
        class="search"
        aria-label={t('Search')}
        placeholder={t('Search')}
        value={query.value}
        onInput={search}
      />
      <div class="areas">
        {areas.map(([area, cards]) => (
          <section key={area} class="area" style={{ '--cards': cards.length }}>
            <h2>{area || t('Elsewhere')}</h2>
            <div class="cards">{cards.map(({ card }) => card)}</div>
          </section>
        ))}
      </div>
      {areas.length === 0 && <p class="muted">{t(devices.length > 0 ? 'Nothing matches.' : 'Nothing here yet.')}</p>}
    </>
  );
}
