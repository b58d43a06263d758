/** Draws each peer beside us as an SVG: one line for each measure, with two dots on a logarithmic axis. */

import { count, duration } from '../support/format.ts';
import type { Comparison } from './comparison.ts';
import { MEASURES, type Measure } from './statistics.ts';

const PLOTTED: Measure[] = ['median', 'mean', 'p99', 'firstMaskMedian', 'firstMaskP99'];
const [WIDTH, LEFT, RIGHT, TOP, ROW] = [840, 270, 760, 36, 24];
const [OURS, THEIRS, INK, RULE] = ['#0969da', '#bc4c00', '#1f2328', '#d8dee4'];

const text = (x: number, y: number, content: string, attributes = '') =>
  `<text x="${x}" y="${y}" ${attributes}>${content}</text>`;

export function plot(allComparisons: Comparison[]): string {
  const comparisons = allComparisons.filter(({ toolCallsOnly }) => !toolCallsOnly);
  const logs = comparisons
    .flatMap(({ ours, theirs }) => PLOTTED.flatMap((key) => [ours[key], theirs[key]]))
    .map(Math.log10);
  const [low, high] = [Math.floor(Math.min(...logs)), Math.floor(Math.max(...logs)) + 1];
  const xOf = (time: number) => Math.round(LEFT + ((Math.log10(time) - low) / (high - low)) * (RIGHT - LEFT));
  const height = TOP + comparisons.length * (PLOTTED.length + 1.5) * ROW + 10;

  const shapes = [text(12, 22, 'Time, on a logarithmic axis')];
  for (let power = low; power <= high; power++) {
    const x = xOf(10 ** power);
    shapes.push(`<path d="M${x} ${TOP - 6}V${height - 10}" stroke="${RULE}"/>`);
    shapes.push(text(x, 22, duration(10 ** power), 'text-anchor="middle"'));
  }
  let y = TOP - ROW / 2;
  for (const { peer, ours, theirs } of comparisons) {
    y += 1.5 * ROW;
    const names = `<tspan fill="${OURS}">tokenrail</tspan> and <tspan fill="${THEIRS}">${peer}</tspan>`;
    shapes.push(text(12, y, `${names}, ${count(ours.schemas)} schemas`, 'font-weight="bold"'));
    for (const measure of PLOTTED) {
      y += ROW;
      shapes.push(text(12, y, MEASURES[measure]));
      shapes.push(`<path d="M${xOf(ours[measure])} ${y - 4}H${xOf(theirs[measure])}" stroke="#8c959f"/>`);
      const oursIsLeft = ours[measure] <= theirs[measure];
      for (const [time, colour, isLeft] of [
        [ours[measure], OURS, oursIsLeft],
        [theirs[measure], THEIRS, !oursIsLeft],
      ] as const) {
        shapes.push(`<circle cx="${xOf(time)}" cy="${y - 4}" r="5" fill="${colour}"/>`);
        shapes.push(
          text(
            xOf(time) + (isLeft ? -9 : 9),
            y,
            duration(time),
            `fill="${colour}" text-anchor="${isLeft ? 'end' : 'start'}"`,
          ),
        );
      }
    }
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="13" fill="${INK}">`,
    '<title>Step and compile times of tokenrail and its peers</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
