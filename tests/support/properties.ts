import fc from 'fast-check';

/** Fixed, so that a failure repeats. SEED=n tries other cases. */
export const seeded = (numRuns = 300) => ({ seed: Number(process.env.SEED ?? 20_26), numRuns });

const AWKWARD = [
  ...' \t\n\r\x1b\x7f;#$%\'"\\{}[](),~*?=:.-@',
  '#{',
  '#(',
  '#[',
  '##',
  '\\;',
  '$x',
  '%%',
  'é',
  '日',
  '😀',
  'a',
  'Z',
  '0',
];

export const awkwardText = fc
  .array(fc.constantFrom(...AWKWARD), { maxLength: 12 })
  .map((parts) => parts.join(''));
