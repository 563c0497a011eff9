import * as v from 'valibot';
import type { Tmux } from './engine.js';
import { isAtLeast } from './records.js';

/** How one server lays characters out. That depends on its version, its C library and its options, so it is asked. */
export const Widths = v.object({
  /** The characters that take two columns, and those that take none. Any other takes one. */
  wide: v.string(),
  zero: v.string(),
  /** What shares a cell beyond those: from 3.3 whatever follows a zero-width joiner, and from 3.4 flags and skin tones too. */
  joins: v.picklist(['marks', 'joiners', 'emoji']),
  /** Whether the emoji selector makes a character wide, as in ❤️. */
  selectorWidens: v.boolean(),
});
export type Widths = v.InferOutput<typeof Widths>;

const PER_COMMAND = 200;

/** Makes a function that gives the widths of the characters in a text. It asks the server about each character once. */
export function widthsOn(tmux: Tmux, version: string): (text: string) => Promise<Widths> {
  const known = new Map<string, string>();
  const joins = isAtLeast(version, 3, 4) ? 'emoji' : isAtLeast(version, 3, 3) ? 'joiners' : 'marks';
  let selectorWidens = false;
  return async (text) => {
    const characters = [...new Set(text.replace(/[\0-\x9f]+/g, ''))];
    const unknown = characters.filter((character) => !known.has(character));
    if (unknown.length > 0) {
      const formats = Array.from({ length: Math.ceil(unknown.length / PER_COMMAND) }, (_, part) =>
        unknown
          .slice(part * PER_COMMAND, (part + 1) * PER_COMMAND)
          .map((character) => `#{w:#{l:${character}}}`)
          .join(''),
      );
      const [option, ...answers] = (
        await tmux.run(
          ['#{variation-selector-always-wide}', ...formats].map((format) => [
            'display-message',
            '-p',
            format,
          ]),
        )
      ).split('\n');
      const digits = answers.join('');
      unknown.forEach((character, index) => known.set(character, digits.charAt(index)));
      selectorWidens = joins === 'emoji' && option !== '0';
    }
    const taking = (columns: string): string =>
      characters.filter((one) => known.get(one) === columns).join('');
    return { wide: taking('2'), zero: taking('0'), joins, selectorWidens };
  };
}
