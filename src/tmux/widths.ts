import * as v from 'valibot';
import { printFormat } from './commands.js';
import type { Tmux } from './engine.js';
import { isAtLeast } from './records.js';

/**
 * How one server lays characters out. That depends on its version, its C library and its options,
 * so it is asked.
 */
export const CharacterWidths = v.object({
  /** The characters that take two columns, and those that take none. Any other takes one. */
  wide: v.string(),
  zero: v.string(),
  /**
   * What else shares a cell with the character before it. `marks` is nothing more, `joiners` (tmux
   * 3.3) adds whatever follows a zero-width joiner, and `emoji` (3.4) adds flags and skin tones.
   */
  joins: v.picklist(['marks', 'joiners', 'emoji']),
  /** Whether the emoji selector makes a character wide, as in ❤️. */
  selectorWidens: v.boolean(),
});
export type CharacterWidths = v.InferOutput<typeof CharacterWidths>;

const CHARACTERS_PER_COMMAND = 200;

function joinsIn(version: string): CharacterWidths['joins'] {
  if (isAtLeast(version, 3, 4)) return 'emoji';
  return isAtLeast(version, 3, 3) ? 'joiners' : 'marks';
}

/**
 * Makes a function that gives the widths of the characters in a text. It asks the server about each
 * character once.
 */
export function widthMeasurer(tmux: Tmux, version: string): (text: string) => Promise<CharacterWidths> {
  const known = new Map<string, string>();
  const joins = joinsIn(version);
  let selectorWidens = false;
  return async (text) => {
    const characters = [...new Set(text.replace(/[\0-\x9f]+/g, ''))];
    const unknown = characters.filter((character) => !known.has(character));
    if (unknown.length > 0) {
      // `w:` expands to a text's width, so the server prints one digit for each character.
      const formats = Array.from({ length: Math.ceil(unknown.length / CHARACTERS_PER_COMMAND) }, (_, part) =>
        unknown
          .slice(part * CHARACTERS_PER_COMMAND, (part + 1) * CHARACTERS_PER_COMMAND)
          .map((character) => `#{w:#{l:${character}}}`)
          .join(''),
      );
      const commands = ['#{variation-selector-always-wide}', ...formats].map((format) => printFormat(format));
      const [option, ...answers] = (await tmux.run(commands)).split('\n');
      const digits = answers.join('');
      unknown.forEach((character, index) => known.set(character, digits.charAt(index)));
      selectorWidens = joins === 'emoji' && option !== '0';
    }
    const withWidth = (columns: string): string =>
      characters.filter((one) => known.get(one) === columns).join('');
    return { wide: withWidth('2'), zero: withWidth('0'), joins, selectorWidens };
  };
}
