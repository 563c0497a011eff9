import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';

const END = `\n${randomUUID()} `;
const idle = [];

const quoted = (word) => `'${String(word).replaceAll("'", "'\\''")}'`;

function startShell() {
  const shell = spawn('/bin/sh', [], { env: {}, stdio: ['pipe', 'pipe', 'inherit'] });
  shell.stdout.setEncoding('utf8');
  shell.stdin.unref();
  shell.unref();
  return shell;
}

/**
 * Runs a short program from a waiting shell, and gives both its streams as one.
 * Starting one from Node costs twice what a tmux call does, and the tests make thousands.
 */
export function quickRun(program, args, { env, cwd = '/' }) {
  const shell = idle.pop() ?? startShell();
  const variables = Object.entries(env).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${quoted(value)}`,
  );
  const command = [...variables, ...[program, ...args].map(quoted)].join(' ');
  return new Promise((resolve) => {
    let text = '';
    shell.stdout.ref().on('data', (chunk) => {
      text += chunk;
      const [all, code] = text.split(END);
      if (!code?.endsWith('\n')) return;
      shell.stdout.removeAllListeners('data').unref();
      idle.push(shell);
      resolve({ code: Number(code), stdout: Number(code) === 0 ? all : '', all });
    });
    shell.stdin.write(`{ cd ${quoted(cwd)} && ${command}; } </dev/null 2>&1; echo "${END}$?"\n`);
  });
}
