// The least that a Node listing can cost: start, make one tmux query, print it.
// Usage: node floor.cjs SOCKET WORD...
const { execFileSync } = require('node:child_process');

process.stdout.write(execFileSync(process.env.TEAMUX_TMUX || 'tmux', ['-u', '-S', ...process.argv.slice(2)]));
