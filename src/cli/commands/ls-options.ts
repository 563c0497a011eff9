// The flags that both forms of `ls` take. The printing code needs their type, and ls-plain.ts
// imports that code, so they can't be defined there.
import { JSON_OUTPUT, type Invocation } from '../definition.js';

export const PLAIN_OPTIONS = {
  ...JSON_OUTPUT,
  short: { summary: 'print only the names' },
  wide: { summary: "add each session's state and what it is running", short: 'w' },
  mine: { summary: 'only sessions you own' },
  attachable: { summary: 'only sessions you may watch or type in' },
  type: { summary: 'only these types, separated by commas', value: 'TYPE' },
} as const;

export type ListInvocation = Invocation<typeof PLAIN_OPTIONS>;

export const needsPanes = ({ options }: ListInvocation): boolean =>
  options.json === true || options.wide === true;
