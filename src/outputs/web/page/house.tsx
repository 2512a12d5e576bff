import type { JSX, TargetedEvent } from 'preact';
import { useMemo } from 'preact/hooks';
import type { Channel } from '../../../core/devices/feature.js';
import { withoutAccents } from '../../../core/schema/naming.js';
import type { DeviceView } from '../views.js';
import { ChannelRow } from './channel-row.js';
import { ErrorNote } from './error-note.js';
import { Signal, useSignal } from './signal.js';
import { StatusBadge } from './status-badge.js';
import { liveDevice } from './store.js';
import { language, t } from './translations.js';

const MAX_CARD_ROWS = 3;

const query = new Signal('');

/** The first few channels that are not settings or diagnostics. The device's own page has the rest. */
function cardChannels({ features }: DeviceView): Channel[] {
  const mainChannels = features.flatMap(({ category, channels }) =>
    category ? [] : channels.filter((each, n) => n === 0 || !each.isWriteOnly),
  );
  const rank = ({ name }: Channel): number => (name === 'temperature' ? 0 : 1);
  return mainChannels
    .filter(({ type }) => !/event|object|list/.test(type))
    .sort((a, b) => rank(a) - rank(b))
    .slice(0, MAX_CARD_ROWS);
}

function DeviceCard({ device }: { device: DeviceView }): JSX.Element {
  const live = useSignal(liveDevice(device.id));
  const channels = cardChannels(device);
  return (
    <article class={live.available ? 'card' : 'card unavailable'} aria-label={device.name}>
      <header>
        <h3>
          <a href={`#/device/${encodeURIComponent(device.id)}`}>{device.name}</a>
        </h3>
        <StatusBadge live={live} />
      </header>
      {channels.map((channel) => (
        <ChannelRow key={channel.name} id={device.id} channel={channel} live={live} />
      ))}
      {channels.length === 0 && <p class="muted">{device.model}</p>}
      <ErrorNote text={live.outcome?.error} />
    </article>
  );
}

function normalizeForSearch(text: string): string {
  return withoutAccents(text).toLowerCase();
}

interface SearchableCard {
  readonly searchText: string;
  readonly card: JSX.Element;
}

/** A device without an area is shown in its parent's area. In each area, devices that take commands come first. */
function cardsByArea(devices: readonly DeviceView[]): [area: string, cards: SearchableCard[]][] {
  const byId = new Map(devices.map((device) => [device.id, device]));
  const areaOf = (device: DeviceView | undefined): string =>
    device ? (device.area ?? areaOf(byId.get(device.parent ?? ''))) : '';
  const readOnlyRankOf = (device: DeviceView): number => Number(!cardChannels(device).some(({ writable }) => writable));
  const { compare } = new Intl.Collator(language.value, { numeric: true });
  const rows = devices
    .map((device) => ({ device, area: areaOf(device), readOnlyRank: readOnlyRankOf(device) }))
    .sort(
      (a, b) =>
        Number(!a.area) - Number(!b.area) ||
        compare(a.area, b.area) ||
        a.readOnlyRank - b.readOnlyRank ||
        compare(a.device.name, b.device.name),
    );
  const areas = new Map<string, SearchableCard[]>();
  for (const { device, area } of rows) {
    const fields = [device.name, device.id, area, device.model, device.address, device.port];
    const searchText = normalizeForSearch(fields.join(' '));
    const cards = areas.get(area) ?? [];
    // The element is created once, so that a search does not render the card again.
    cards.push({ searchText, card: <DeviceCard key={device.id} device={device} /> });
    areas.set(area, cards);
  }
  return [...areas];
}

export function HousePage({ devices }: { devices: readonly DeviceView[] }): JSX.Element {
  const words = normalizeForSearch(useSignal(query)).split(/\s+/);
  const isMatch = ({ searchText }: SearchableCard): boolean => words.every((word) => searchText.includes(word));
  const areas = useMemo(() => cardsByArea(devices), [devices])
    .map(([area, cards]) => [area, cards.filter(isMatch)] as const)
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
