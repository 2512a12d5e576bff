import type { JSX } from 'preact';
import { devices } from './store.js';

export interface NetworkMap {
  readonly nodes: readonly {
    readonly address: string;
    readonly id: string | null;
    readonly type: string;
    readonly answered: boolean | null;
  }[];
  readonly links: readonly { readonly from: string; readonly to: string; readonly lqi: number }[];
}

/** The distance from the centre, where 1 is the outer ring. */
const RING_BY_NODE_TYPE: Readonly<Record<string, number>> = { Coordinator: 0, Router: 0.5 };

/** The coordinator is in the middle, the routers around it, and the rest outside. A thicker line is a better link. */
export function NetworkMapView({ map: { nodes, links } }: { map: NetworkMap }): JSX.Element {
  const radius = Math.max(170, 12 * nodes.length);
  const ringOf = ({ type }: NetworkMap['nodes'][number]): number => RING_BY_NODE_TYPE[type] ?? 1;
  const positions = new Map(
    nodes.map((node) => {
      const ring = nodes.filter((other) => ringOf(other) === ringOf(node));
      const angle = (2 * Math.PI * (ring.indexOf(node) + ringOf(node) / 3)) / ring.length;
      const x = 1.5 * radius * ringOf(node) * Math.sin(angle);
      const y = -radius * ringOf(node) * Math.cos(angle);
      return [node.address, [x, y]] as const;
    }),
  );
  const width = 3 * radius + 160;
  const height = 2 * radius + 70;
  return (
    <div class="map">
      <svg role="img" viewBox={`${-width / 2} ${-height / 2} ${width} ${height}`} width={width} height={height}>
        <title>Zigbee</title>
        {links.map(({ from, to, lqi }) => {
          const [x1, y1] = positions.get(from) ?? [];
          const [x2, y2] = positions.get(to) ?? [];
          return (
            x2 !== undefined && (
              <line key={from + to} {...{ x1, y1, x2, y2 }} stroke-width={0.5 + lqi / 80}>
                <title>LQI {lqi}</title>
              </line>
            )
          );
        })}
        {nodes.map(({ address, id, type, answered }) => (
          <g
            key={address}
            class={answered === false ? 'no-answer' : type}
            transform={`translate(${positions.get(address)?.join(' ')})`}
          >
            <circle r={type in RING_BY_NODE_TYPE ? 10 : 7} />
            <text y="26">
              {devices.value?.find((device) => device.id === id)?.name ??
                (type === 'Coordinator' ? 'Hearthgate' : address)}
            </text>
          </g>
        ))}
      </svg>
    </div>
  );
}
