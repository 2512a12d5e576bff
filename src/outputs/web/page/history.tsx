import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';
import type { Channel } from '../../../core/devices/feature.js';
import type { DeviceHistory } from '../history.js';
import type { DeviceView } from '../views.js';
import { callApi } from './api.js';
import { formatNumber, formatTime } from './format.js';
import { t, translate } from './translations.js';

const REFRESH_INTERVAL_MS = 30_000;
const MAX_CHARTS = 4;
/** These are visible in both the light and the dark theme. */
const COLORS = ['#e0651f', '#3b8fd9', '#2fa36b', '#a56de2', '#c9a227'];
const AXIS = { stroke: '#85817b', grid: { stroke: '#85817b26', width: 1 }, ticks: { show: false } };

function Chart({ plot, channels }: { plot: DeviceHistory; channels: readonly Channel[] }): JSX.Element {
  const container = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const element = container.current;
    if (!element) return undefined;
    const unit = channels[0]?.unit ?? '';
    const isOnOff = channels[0]?.type !== 'number';
    const size = (): { width: number; height: number } => ({ width: element.clientWidth, height: isOnOff ? 110 : 180 });
    const time = (seconds: number): string => formatTime(new Date(1000 * seconds).toISOString()).slice(-5);
    const options: UPlot.Options = {
      ...size(),
      scales: { y: isOnOff ? { range: [-0.1, 1.1] } : {} },
      axes: [
        {
          ...AXIS,
          size: 28,
          space: 70,
          incrs: [1, 2, 5, 10, 30, 60, 120, 240, 360].map((minutes) => 60 * minutes),
          values: (_plot, ticks) => ticks.map(time),
        },
        {
          ...AXIS,
          size: 68,
          splits: isOnOff ? [0, 1] : undefined,
          values: (_plot, ticks) =>
            ticks.map((tick) => (isOnOff ? t(tick ? 'yes' : 'no') : `${formatNumber(tick)} ${unit}`)),
        },
      ],
      series: [
        { label: t('Time'), value: (_plot, seconds) => (seconds ? time(seconds) : '–') },
        ...channels.map(({ label, writable }, n) => ({
          label: translate(label),
          stroke: COLORS[n % COLORS.length],
          width: 2,
          points: { show: false },
          paths: writable || isOnOff ? UPlot.paths.stepped?.({ align: 1 }) : undefined,
          value: (_plot: UPlot, value: number | null) => (value === null ? '–' : `${formatNumber(value)} ${unit}`),
        })),
      ],
    };
    const chart = new UPlot(
      options,
      [[...plot.times], ...channels.map(({ name }) => [...(plot.series[name] ?? [])])],
      element,
    );
    const observer = new ResizeObserver(() => chart.setSize(size()));
    observer.observe(element);
    return () => {
      observer.disconnect();
      chart.destroy();
    };
  }, [plot]);
  return <div ref={container} class="chart" />;
}

/** The device's last 24 hours, with a chart for each unit. */
export function HistoryPanel({ device }: { device: DeviceView }): JSX.Element | null {
  const [plot, setPlot] = useState<DeviceHistory>();
  useEffect(() => {
    // Errors are ignored, because the banner already shows that the gateway cannot be reached.
    const load = (): void =>
      void callApi<DeviceHistory>('GET', `devices/${encodeURIComponent(device.id)}/history`).then(setPlot, () => {});
    const timer = setInterval(load, REFRESH_INTERVAL_MS);
    load();
    return () => clearInterval(timer);
  }, [device.id]);
  const channelsWithData = device.channels.filter(({ name }) => plot?.series[name]?.some((value) => value !== null));
  const scaleOf = ({ type, unit, name }: Channel): string => (type === 'number' ? (unit ?? name) : '');
  if (!plot || channelsWithData.length === 0) return null;
  const scales = [...new Set(channelsWithData.map(scaleOf))].slice(0, MAX_CHARTS);
  const hasLine = channelsWithData.some(({ name }) => plot.series[name]?.slice(0, -1).some((value) => value !== null));
  return (
    <section class="card wide">
      <h2>{t('The last day')}</h2>
      {hasLine ? (
        scales.map((scale) => (
          <Chart key={scale} plot={plot} channels={channelsWithData.filter((each) => scaleOf(each) === scale)} />
        ))
      ) : (
        <p class="muted">{t('The first points come within two minutes.')}</p>
      )}
    </section>
  );
}
