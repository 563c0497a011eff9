import assert from 'node:assert/strict';
import { existsSync, mkdirSync } from 'node:fs';
import { test } from 'node:test';
import { Lab } from './support/lab.js';
import { HASTY, warnAll } from './support/reaping.js';
import { until } from './support/until.js';

const BASH_COMPLETION = '/usr/share/bash-completion/bash_completion';

async function openShell(lab, shell, flags = '', as = 'mira') {
  const init = `teamux shell-init ${shell} ${flags}`;
  const rc = {
    bash: [
      'home/.bashrc',
      `PS1='ready> '\n[ -f ${BASH_COMPLETION} ] && . ${BASH_COMPLETION}\neval "$(${init})"\n`,
    ],
    zsh: ['home/.zshrc', `PS1='ready> '\nautoload -Uz compinit; compinit -u -D\neval "$(${init})"\n`],
    fish: [
      'home/.config/fish/config.fish',
      `set fish_greeting\nset fish_autosuggestion_enabled 0\nfunction fish_prompt; echo -n 'ready> '; end\n${init} | source\n`,
    ],
  }[shell];
  lab.write(...rc);
  // Without this folder, fish starts a background job that indexes every man page.
  mkdirSync(lab.path('home/.local/share/fish/generated_completions'), { recursive: true });
  const terminal = await lab.terminal(as, { program: [shell, '-i'], prompt: 'ready>' });
  terminal.status = shell === 'fish' ? '$status' : '$?';
  return terminal;
}

async function completes(terminal, typed, expected) {
  await terminal.type(typed);
  await terminal.keys('Tab');
  await terminal.sees(`ready> ${expected}`);
  await terminal.keys('C-u');
}

for (const shell of ['bash', 'zsh', 'fish']) {
  test(`${shell}: the shortcuts create and attach`, async (t) => {
    const lab = new Lab(t);
    await lab.session('ops-alex-deploy');
    const terminal = await openShell(lab, shell);
    await terminal.run('ts a -d; tpair b -d; tsolo c -d; tops d -d; tsolo -d');
    assert.deepEqual(await lab.names(), [
      'ops-alex-deploy',
      'ops-mira-d',
      'pair-mira-b',
      'shared-team-a',
      'solo-mira-c',
      'solo-mira-scratch',
    ]);
    assert.equal((await terminal.run('ta ops-alex-deploy')).code, 3);
    await terminal.enter('tar ops-alex-deploy');
    await terminal.sees('READ-ONLY');
    await terminal.keys('C-b', 'd');
    await terminal.sees('detached');
    await terminal.enter('tsolo');
    await until(async () => (await lab.clients())[0] === 'solo-mira-scratch 0');
  });

  test(`${shell}: the real tar and ts keep working`, async (t) => {
    const lab = new Lab(t);
    lab.write('home/src/file', 'content');
    const terminal = await openShell(lab, shell);
    assert.equal((await terminal.run('tar czf a.tgz src; rm -r src; cat a.tgz | tar xz')).code, 0);
    assert.ok(existsSync(lab.path('home/src/file')));
    assert.match((await terminal.run('tar --version')).screen, /GNU tar|bsdtar/);
    assert.match((await terminal.run('echo stamped | ts %Y')).screen, /^\d{4} stamped/m);
    assert.deepEqual(await lab.names(), []);
  });

  test(`${shell}: Tab completes sessions, commands and flags, and tar's own options`, async (t) => {
    const lab = new Lab(t);
    await lab.session('ops-alex-deploy', 'cat');
    const terminal = await openShell(lab, shell);
    await completes(terminal, 'tar ops-a', 'tar ops-alex-deploy');
    await completes(terminal, 'ta ops', 'ta ops-alex-deploy');
    await completes(terminal, 'teamux onb', 'teamux onboard');
    await completes(terminal, 'teamux show op', 'teamux show ops-alex-deploy');
    await completes(terminal, 'tls --atta', 'tls --attachable');
    if (shell !== 'bash' || existsSync(BASH_COMPLETION))
      await completes(terminal, 'tar --extra', 'tar --extract');
    await completes(terminal, 'tar ops-al', 'tar ops-alex-deploy');
  });

  test(`${shell}: a warned owner hears of it at login, until they keep the session`, async (t) => {
    const lab = new Lab(t, { reap: { ...HASTY, notice: '3d' } });
    await lab.session('solo-dan-old');
    await warnAll(lab);
    assert.match(
      await (await openShell(lab, shell, '', 'dan')).screen(),
      /solo-dan-old is idle.*teamux keep solo-dan-old/,
    );
    assert.doesNotMatch(await (await openShell(lab, shell, '', 'mira')).screen(), /solo-dan-old/);
    await lab.ok('keep solo-dan-old');
    assert.doesNotMatch(await (await openShell(lab, shell, '', 'dan')).screen(), /solo-dan-old/);
  });

  test(`${shell}: functions can be renamed or left out, and the cd hook points at a workspace`, async (t) => {
    const lab = new Lab(t);
    lab.write('home/project/.tmuxp.yaml', '');
    const terminal = await openShell(lab, shell, '--rename tar=tw --without tops --cd-hook');
    assert.equal((await terminal.run('tw nothing')).code, 4);
    assert.match((await terminal.run('tar nothing')).screen, /^tar: /m);
    assert.doesNotMatch((await terminal.run('type tops')).screen, /teamux/);
    await terminal.enter('cd project');
    await terminal.sees('.tmuxp.yaml is a workspace. Start it with: teamux up');
    await terminal.run('cd ..; export TEAMUX_WORKSPACE=$PWD/project/.tmuxp.yaml');
    await terminal.run('cd project');
    assert.doesNotMatch(await terminal.screen(), /Start it with/);
  });
}
