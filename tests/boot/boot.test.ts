import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildPackages } from '../support/package.js';
import { until } from '../support/until.js';
import { BOOT_SECONDS, Machine } from './machine.js';

const { deb } = await buildPackages();

for (const mode of ['--own-accounts', '--no-own-accounts'])
  test(`${mode}: install, set up, a first login, a reboot with sessions running, and a restore`, async (t) => {
    const vm = await Machine.boot(t, [deb]);
    const patiently = (check, what) => until(check, what, BOOT_SECONDS);
    const names = async () => (await vm.ok('mira', 'tls --short')).trim().split('\n');
    const serverIsInUnit = () =>
      vm.ok(
        'root',
        'systemctl is-active teamux && grep teamux.service /proc/$(systemctl show -P MainPID teamux)/cgroup',
      );
    await vm.ok(
      'root',
      '! command -v node && groupadd devs && for user in alex mira; do useradd -m -s /bin/bash -G devs $user; chmod 700 /home/$user; done',
    );
    const setup = await vm.sh(
      'root',
      `apt install -y ./teamux_*.deb >/dev/null 2>&1 && teamux setup --group devs ${mode} --yes`,
    );
    assert.deepEqual([setup.code, setup.stderr], [0, '']);
    await serverIsInUnit();

    const mira = await vm.login('mira');
    const [, next] = /^ +(teamux \w+) +explains/m.exec(await mira.screen());
    await mira.enter(`clear; ${next} | head`);
    const [, first] = /^(tar \S+) shows/m.exec(await mira.sees(/^tar \S+ shows/m));
    await mira.enter(first);
    await mira.sees(/READ-ONLY[^]*shared-team-main|shared-team-main[^]*READ-ONLY/);

    // Nothing saves these but the shutdown itself.
    await vm.ok('root', 'systemctl stop teamux-save.timer');
    await vm.ok('alex', "cd / && teamux new ops deploy -d -- sh -c 'echo DEPLOYED-$((1+1)); exec bash'");
    await patiently(async () => (await vm.ok('mira', 'teamux peek ops-alex-deploy')).includes('DEPLOYED-2'));
    await vm.reboot();
    await serverIsInUnit();
    assert.deepEqual(await names(), ['shared-team-main']);
    assert.match(await (await vm.login('alex')).screen(), /1 session can be recovered/);
    await vm.ok('alex', 'teamux restore --all');
    await patiently(async () =>
      (await vm.ok('mira', 'teamux peek ops-alex-deploy --lines 50')).includes('DEPLOYED-2'),
    );

    const pid = await vm.ok('root', 'systemctl show -P MainPID teamux');
    await vm.ok(
      'root',
      'lib=$(readlink -f /lib/x86_64-linux-gnu/libutempter.so.0); cp $lib $lib.new && mv $lib.new $lib',
    );
    assert.match((await vm.sh('root', 'needrestart -r a -l')).all, /deferred[^]*teamux\.service/);
    assert.equal(await vm.ok('root', 'systemctl show -P MainPID teamux'), pid);

    await vm.ok('root', `kill -KILL ${pid}`);
    await patiently(
      async () =>
        (await vm.ok('root', 'systemctl show -P MainPID teamux')) !== pid && (await serverIsInUnit()),
    );
    await vm.ok('root', 'systemctl stop teamux && teamux serve');
    await serverIsInUnit();
    await vm.ok(
      'root',
      'for job in reap save digest access; do systemctl start teamux-$job.service || exit; done',
    );
    assert.doesNotMatch((await vm.sh('alex', 'teamux doctor')).stdout, /^fail/m);
    const server = await vm.ok('root', 'systemctl show -P MainPID teamux');
    await vm.ok('root', `apt remove -y teamux && kill -0 ${server}`);
    assert.equal(await vm.ok('root', "systemctl list-timers --all --no-legend 'teamux*'"), '');
    await vm.ok('root', 'apt install -y ./teamux_*.deb && systemctl is-active teamux-save.timer');
    assert.equal(await vm.ok('root', 'systemctl show -P MainPID teamux'), server);
    await vm.ok('root', 'teamux setup --undo --force --yes && ! systemctl cat teamux && ! ls /run/teamux');
  });
