import { useEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { theme, themeColour } from '../shell/theme';
import { useStore } from '../state/store';
import { count, figure } from '../text/format';

export interface Point {
  iterations: number;
  mean: number;
  margin: number;
}

const height = 240;
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 4 });

export function ConvergenceChart({ metric, points }: { metric: string; points: Point[] }) {
  const host = useRef<HTMLDivElement>(null);
  const chart = useRef<uPlot>();
  const look = useStore(theme);

  useEffect(() => {
    const element = host.current;
    if (!element) return;

    const plot = (chart.current = new uPlot(options(element.clientWidth), [[], [], [], []], element));
    // In the next frame, since a change of size inside the observer's own call is reported as an error.
    const resizes = new ResizeObserver(() => requestAnimationFrame(() => plot.setSize({ width: element.clientWidth, height })));
    resizes.observe(element);
    return () => {
      resizes.disconnect();
      plot.destroy();
    };
  }, [look]);

  useEffect(() => {
    chart.current?.setData([
      points.map(({ iterations }) => iterations),
      points.map(({ mean }) => mean),
      points.map(({ mean, margin }) => mean - margin),
      points.map(({ mean, margin }) => mean + margin),
    ]);
  }, [points, look]);

  return <div ref={host} class="chart" role="img" aria-label={`The mean of ${metric} and its 95% interval, by iterations`} />;
}

function options(width: number): uPlot.Options {
  const line = { stroke: themeColour('line'), width: 1 };
  const axis = { stroke: themeColour('muted'), grid: line, ticks: line, font: '12px system-ui, sans-serif' };
  const value = (_: uPlot, at: number | null) => (at === null ? '–' : figure(at));
  const edge = { stroke: themeColour('band'), width: 1, points: { show: false }, value };
  return {
    width,
    height,
    scales: { x: { time: false } },
    cursor: { y: false, drag: { x: false, y: false } },
    axes: [
      { ...axis, size: 32, space: 70, values: (_, ticks) => ticks.map((tick) => compact.format(tick)) },
      {
        ...axis,
        values: (_, ticks) => ticks.map((tick) => figure(tick, 8)),
        size: (_, labels: string[] | null) => 20 + 7 * Math.max(3, ...(labels ?? []).map((label) => label.length)),
      },
    ],
    series: [
      { label: 'Iterations', value: (_, at: number | null) => (at === null ? '–' : count(at)) },
      { label: 'Mean', stroke: themeColour('accent'), width: 2, points: { show: false }, value },
      { label: 'Low', ...edge },
      { label: 'High', ...edge },
    ],
    bands: [{ series: [3, 2], fill: themeColour('band') }],
  };
}
