import { penOf, styleOf } from './pen.js';

/** How many colours a terminal has. With none it still has bold, underline and reverse video. */
export type Colors = 'none' | 16 | 256 | 'all';

export function colorsOf({ TERM = '', COLORTERM = '', TMUX, NO_COLOR }: NodeJS.ProcessEnv): Colors {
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

function nearest(rgb: Rgb, from: number, to: number): number {
  const distances = PALETTE.slice(from, to).map((other) =>
    other.reduce((total, level, index) => total + (level - (rgb[index] ?? 0)) ** 2, 0),
  );
  return from + distances.indexOf(Math.min(...distances));
}

function reduced(codes: string, colors: 16 | 256): string {
  const [first = 0, kind, ...values] = codes.split(/[;:]+/).map(Number);
  if (kind === undefined || (kind === 5 && colors === 256)) return codes;
  const [index = 0] = values;
  const rgb = kind === 5 ? (PALETTE[index] ?? []) : values;
  if (colors === 256) return `${first};5;${nearest(rgb, 16, 256)}`;
  const basic = nearest(rgb, 0, 16);
  return String(first - 8 + (basic < 8 ? basic : basic + 52));
}

/** A style in what the terminal has. */
export function styleFor(style: string, colors: Colors): string {
  if (colors === 'all' || style === '') return style;
  const pen = penOf(style);
  // Older terminals misread the shapes and colours of underlines.
  pen.delete('us');
  if (pen.has('4')) pen.set('4', '4');
  for (const slot of ['fg', 'bg']) {
    const codes = pen.get(slot);
    if (codes === undefined || colors === 'none') pen.delete(slot);
    else pen.set(slot, reduced(codes, colors));
  }
  return styleOf(pen);
}
