import { defineCommand } from '../definition.js';

export const gate = defineCommand({
  name: 'gate',
  summary: "Called through sudo, as a session's owner, for another member",
  hidden: true,
  examples: ['teamux gate'],
  run: async ({ options }) => (await import('../../gate/gate.js')).runGate(options.config),
});
