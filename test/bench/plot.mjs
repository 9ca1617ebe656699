// Draws speed against message size, with both axes logarithmic, as an SVG.

const COLOURS = ['#c0392b', '#e67e22', '#2471a3', '#229954', '#7d3c98', '#707b7c'];
const [PANEL, HEIGHT, LEFT, TOP, GAP] = [330, 260, 50, 34, 60];
const TICKS = [1, 3, 10, 30, 100, 300, 1000];
const TOP_SPEED = 2000;

const label = (x, y, text, more = 'text-anchor="middle"') =>
  `<text x="${x.toFixed(0)}" y="${y.toFixed(0)}" ${more}>${text}</text>`;

function panel(title, left, sizes, series) {
  const x = (size) => left + (PANEL * Math.log(size / sizes[0])) / Math.log(sizes.at(-1) / sizes[0]);
  const y = (speed) => TOP + HEIGHT * (1 - Math.log(Math.max(speed, 1)) / Math.log(TOP_SPEED));
  return [
    label(left + PANEL / 2, TOP - 14, `${title}, MB/s`, 'text-anchor="middle" font-weight="bold"'),
    ...TICKS.map(
      (tick) =>
        `<path d="M${left} ${y(tick).toFixed(0)}h${PANEL}" stroke="#ddd"/>${label(left - 6, y(tick) + 4, tick, 'text-anchor="end"')}`,
    ),
    ...sizes.map((size) => label(x(size), TOP + HEIGHT + 16, size)),
    label(left + PANEL / 2, TOP + HEIGHT + 34, 'bytes in a message'),
    ...series.map((speeds, i) => {
      const points = speeds.map((speed, at) => `${x(sizes[at]).toFixed(0)},${y(speed).toFixed(0)}`);
      return `<polyline points="${points.join(' ')}" fill="none" stroke="${COLOURS[i]}" stroke-width="2"/>`;
    }),
  ];
}

/** `panels` maps a title to one list of speeds for each name. */
export function plot(sizes, names, panels) {
  const [width, height] = [LEFT + 2 * PANEL + GAP + 30, TOP + HEIGHT + 92];
  const legend = names.map((name, i) =>
    label(LEFT + 245 * (i % 3), TOP + HEIGHT + 60 + 18 * Math.floor(i / 3), `— ${name}`, `fill="${COLOURS[i]}"`),
  );
  const parts = Object.entries(panels).flatMap(([title, series], i) =>
    panel(title, LEFT + i * (PANEL + GAP), sizes, series),
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">
<rect width="${width}" height="${height}" fill="#fff"/>
${[...parts, ...legend].join('\n')}
</svg>
`;
}
