import { JSON_OUTPUT, type Call } from '../definition.js';

export const PLAIN_OPTIONS = {
  ...JSON_OUTPUT,
  short: { summary: 'print only the names' },
  wide: { summary: "add each session's state and what it is running", short: 'w' },
  mine: { summary: 'only sessions you own' },
  attachable: { summary: 'only sessions you may watch or type in' },
  type: { summary: 'only these types, separated by commas', value: 'TYPE' },
} as const;

export type ListCall = Call<typeof PLAIN_OPTIONS>;

export const needsPanes = ({ options }: ListCall): boolean => options.json === true || options.wide === true;
