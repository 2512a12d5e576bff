import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Traffic } from '../views.js';
import { subscribe } from './api.js';
import { t } from './translations.js';

const MAX_KEPT_LINES = 1000;
const MAX_SHOWN_LINES = 150;

let nextKey = 0;

function lineOf({ time, port, src, dst, verb, code, name, payload }: Traffic): { text: string; row: JSX.Element } {
  const cells = [
    time.slice(11, 19),
    port,
    [src, dst].filter(Boolean).join(' → '),
    [verb, code, name].filter(Boolean).join(' '),
    JSON.stringify(payload),
  ];
  return {
    text: cells.join(' ').toLowerCase(),
    row: (
      <li key={nextKey++}>
        {cells.map((cell, n) => (
          <span key={n}>{cell}</span>
        ))}
      </li>
    ),
  };
}

export function TrafficPage(): JSX.Element {
  const [lines, setLines] = useState<readonly ReturnType<typeof lineOf>[]>([]);
  const [pausedLines, setPausedLines] = useState<typeof lines>();
  const [filter, setFilter] = useState('');
  useEffect(
    () =>
      subscribe<Traffic[]>('traffic', (frames) =>
        setLines((old) => [...frames.map(lineOf).reverse(), ...old].slice(0, MAX_KEPT_LINES)),
      ),
    [],
  );
  const words = filter.toLowerCase().split(/\s+/);
  const shown = (pausedLines ?? lines)
    .filter(({ text }) => words.every((word) => text.includes(word)))
    .slice(0, MAX_SHOWN_LINES);
  return (
    <>
      <div class="fields">
        <input
          type="search"
          class="search"
          aria-label={t('Filter')}
          placeholder={t('Filter')}
          value={filter}
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
        <button type="button" onClick={() => setPausedLines(pausedLines ? undefined : lines)}>
          {t(pausedLines ? 'Resume' : 'Pause')}
        </button>
      </div>
      {shown.length > 0 ? (
        <ol class="card wide traffic">{shown.map(({ row }) => row)}</ol>
      ) : (
        <p class="muted">{t('Nothing here yet.')}</p>
      )}
    </>
  );
}
