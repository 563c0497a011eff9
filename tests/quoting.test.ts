import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import fc from 'fast-check';
import { shellLine } from '../src/base/shell.js';
import { socketAddress } from '../src/tmux/address.js';
import { runConditional } from '../src/tmux/conditional.js';
import { processEngine } from '../src/tmux/process.js';
import { literal, toScript } from '../src/tmux/quote.js';
import { readState } from '../src/tmux/state.js';
import { Lab } from './support/lab.js';
import { awkwardText, seeded } from './support/properties.js';
import { must } from './support/run.js';

// A buffer comes back byte for byte on every version, which printed formats don't.
const store = (text) => ['set-buffer', '-b', 'b', '--', text];
const READ = ['save-buffer', '-b', 'b', '-'];
const text = awkwardText.filter((value) => value !== '');

async function server(t) {
  const lab = new Lab(t);
  await lab.session('x', 'cat');
  return processEngine(socketAddress(lab.socket));
}

test('property: text survives as an argument, in a script, and nested in a command', async (t) => {
  const tmux = await server(t);
  const tooLongForArguments = ['set-buffer', '-b', 'padding', 'x'.repeat(20_000)];
  await fc.assert(
    fc.asyncProperty(text, async (value) => {
      assert.equal(await tmux.run([store(value), READ]), value);
      assert.equal(await tmux.run([tooLongForArguments, store(value), READ]), value);
      assert.equal(
        await tmux.run([store('old'), ['if-shell', '-F', '1', toScript([store(value)])], READ]),
        value,
      );
    }),
    seeded(100),
  );
});

test('property: a literal expands to itself, and a conditional tells it from other text', async (t) => {
  const tmux = await server(t);
  const {
    instance,
    sessions: [{ id }],
  } = await readState(tmux, { options: [], panes: false });
  await fc.assert(
    fc.asyncProperty(text, async (value) => {
      await tmux.run([['set-option', '-gF', '--', '@value', literal(value)]]);
      const expecting = (expected) => ({
        instance,
        sessionId: id,
        expect: { '#{@value}': expected },
        commands: [],
      });
      assert.deepEqual(await runConditional(tmux, [expecting(value), expecting(`${value}#`)]), [true, false]);
    }),
    seeded(100),
  );
});

test('property: shell words reach a program unchanged', () => {
  const words = fc.sample(awkwardText, seeded(300));
  for (const shell of ['sh', 'bash', 'zsh'])
    assert.deepEqual(
      execFileSync(shell, ['-c', `printf '%s\\0' ${shellLine(words)}`], { encoding: 'utf8' })
        .split('\0')
        .slice(0, -1),
      words,
      shell,
    );
});

test('property: a quoted word is the same word in dash, bash, zsh and fish', async (t) => {
  const lab = new Lab(t);
  const words = [...fc.sample(awkwardText, seeded(200)), '%self', '=ls', "a\\';b"];
  const script = lab.write('words', `printf '%s\\0' ${shellLine(words)}\n`);
  for (const shell of ['dash', 'bash', 'zsh', 'fish'])
    assert.deepEqual((await must(lab.start(shell, [script]))).split('\0').slice(0, -1), words, shell);
});
