import { defineCommand } from '../definition.js';

export const demo = defineCommand({
  name: 'demo',
  summary: 'Try teamux on a throwaway server',
  examples: ['teamux demo'],
  run: async ({ terminal }) => (await import('../../host/demo.js')).runDemo(terminal),
});
