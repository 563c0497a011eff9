import { formatSgr, parseSgr } from '../tmux/text-styles.js';

// Reduces a pane's colours to those that the watcher's terminal has.

/** How many colours a terminal has. With none it still has bold, underline and reverse video. */
export type ColorDepth = 'none' | 16 | 256 | 'all';

export function colorDepthOf({ TERM = '', COLORTERM = '', TMUX, NO_COLOR }: NodeJS.ProcessEnv): ColorDepth {
  if (NO_COLOR || /^(vt\d+|dumb)/.test(TERM)) return 'none';
  // tmux takes any colour, and brings it down to what its own terminal has.
  const isTmux = TERM.startsWith('tmux') || (TERM.startsWith('screen') && TMUX !== undefined);
  if (
    isTmux ||
    /^(truecolor|24bit)$/.test(COLORTERM) ||
    /direct|kitty|alacritty|foot|ghostty|wezterm/.test(TERM)
  )
    return 'all';
  return /256|^screen/.test(TERM) ? 256 : 16;
}

type Rgb = readonly number[];

const CUBE = [0, 95, 135, 175, 215, 255];
const BASIC = ['000000', '800000', '008000', '808000', '000080', '800080', '008080', 'c0c0c0'];
const BRIGHT = ['808080', 'ff0000', '00ff00', 'ffff00', '0000ff', 'ff00ff', '00ffff', 'ffffff'];

/** xterm's 256: sixteen by name, a cube of six steps, and a ramp of greys. */
const PALETTE: Rgb[] = [
  ...[...BASIC, ...BRIGHT].map((hex) => [...Buffer.from(hex, 'hex')]),
  ...CUBE.flatMap((red) => CUBE.flatMap((green) => CUBE.map((blue) => [red, green, blue]))),
  ...Array.from({ length: 24 }, (_, step) => [8, 8, 8].map((level) => level + 10 * step)),
];

function nearestInPalette(rgb: Rgb, from: number, to: number): number {
  const distances = PALETTE.slice(from, to).map((other) =>
    other.reduce((total, level, index) => total + (level - (rgb[index] ?? 0)) ** 2, 0),
  );
  return from + distances.indexOf(Math.min(...distances));
}

/**
 * The nearest colour that the terminal has, for `38;5;INDEX`, `38;2;R;G;B` or the same with 48. A
 * basic colour stays as it is.
 */
function reduceColor(codes: string, colors: 16 | 256): string {
  const [first = 0, kind, ...values] = codes.split(/[;:]+/).map(Number);
  if (kind === undefined || (kind === 5 && colors === 256)) return codes;
  const [index = 0] = values;
  const rgb = kind === 5 ? (PALETTE[index] ?? []) : values;
  if (colors === 256) return `${first};5;${nearestInPalette(rgb, 16, 256)}`;
  const basic = nearestInPalette(rgb, 0, 16);
  // The basic colours start at 30 or 40, and the bright ones 60 higher.
  return String(first - 8 + (basic < 8 ? basic : basic + 52));
}

/** Reduces a style to what the terminal can show. */
export function reduceStyle(style: string, colors: ColorDepth): string {
  if (colors === 'all' || style === '') return style;
  const sgr = parseSgr(style);
  // Older terminals misread the shapes and colours of underlines.
  sgr.delete('us');
  if (sgr.has('4')) sgr.set('4', '4');
  for (const slot of ['fg', 'bg']) {
    const codes = sgr.get(slot);
    if (codes === undefined || colors === 'none') sgr.delete(slot);
    else sgr.set(slot, reduceColor(codes, colors));
  }
  return formatSgr(sgr);
}
