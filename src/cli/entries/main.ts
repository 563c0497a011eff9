import { main } from '../program.js';

export function start(args: string[]): boolean {
  void main(args);
  return true;
}
