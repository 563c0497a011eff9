import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { mayRerun } from '../../src/archive/rerun.js';
import { DEFAULT_ARCHIVE, DEFAULT_REAP } from '../../src/config/config.js';
import { decideAction } from '../../src/reaper/plan.js';
import { processesFromPs, ProcessTable } from '../../src/system/processes.js';
import { seeded } from '../support/properties.js';

const NOW = 100;
const moment = fc.integer({ min: 0, max: NOW });
const span = fc.integer({ min: 0, max: 40 });
const rarely = (value) =>
  fc.oneof({ weight: 5, arbitrary: fc.constant(undefined) }, { weight: 1, arbitrary: value });
const clients = rarely(
  fc.array(fc.record({ control: fc.boolean(), lastInput: moment }), { minLength: 1, maxLength: 3 }),
).map((list) => list ?? []);

const situations = fc
  .record({
    name: fc.constantFrom('solo-a-b', 'solo-a-b', 'solo-a-b', 'ops-a-db'),
    keep: rarely(fc.constant(true)),
    lock: rarely(fc.constant({ by: 'a', reason: 'b', at: 0 })),
    own: clients,
    linked: clients,
    lastInput: moment,
    lastOutput: moment,
    warning: fc.option(
      fc.record({
        at: moment,
        activity: moment,
        noticeFrom: fc.option(moment, { nil: undefined }),
        cpuSeconds: fc.constantFrom(0, 0, 0, 5),
        cpuAt: moment,
      }),
      { nil: undefined },
    ),
    reap: fc.record({
      detachAfter: span,
      warnAfter: span,
      killAfter: span,
      notice: span,
      exempt: fc.constant(['*-db']),
    }),
    cpu: fc.record({
      seconds: fc.constant(0),
      busyNow: rarely(fc.constant(true)),
      hidden: rarely(fc.constant(true)),
    }),
  })
  .map(({ own, linked, lock, warning, reap, cpu, ...rest }) => ({
    session: { ...rest, facts: { lock, warning }, clients: own, linkedClients: [...own, ...linked] },
    reap,
    cpu,
  }));

test('property: a kill needs every condition, and a detach needs everyone silent', () => {
  const seen = new Set();
  fc.assert(
    fc.property(situations, ({ session, reap, cpu }) => {
      const { action, reason } = decideAction(session, reap, NOW, cpu);
      const { lock, warning } = session.facts;
      const lastActivity = Math.max(session.lastInput, session.lastOutput);
      seen.add(action);
      assert.notEqual(reason, '');
      const mayKill =
        !session.keep &&
        !lock &&
        session.name !== 'ops-a-db' &&
        session.linkedClients.length === 0 &&
        NOW - lastActivity >= reap.killAfter &&
        warning?.noticeFrom !== undefined &&
        NOW - warning.noticeFrom >= reap.notice &&
        lastActivity <= warning.activity &&
        !cpu.busyNow &&
        !cpu.hidden &&
        warning.cpuSeconds === cpu.seconds;
      assert.equal(action === 'kill', mayKill);
      if (action === 'detach')
        assert.ok(
          session.linkedClients.every(
            (client) => client.control || NOW - client.lastInput >= reap.detachAfter,
          ),
        );
    }),
    seeded(5000),
  );
  assert.deepEqual([...seen].sort(), ['cancel', 'detach', 'kill', 'none', 'spare', 'warn']);
});

test('over days, the trickle of an idle client is not work, but minutes of computing are', () => {
  const day = 86_400;
  const warning = { at: 7 * day, activity: 0, noticeFrom: 7 * day, cpuSeconds: 100, cpuAt: 7 * day };
  const session = {
    name: 'solo-a-b',
    keep: false,
    facts: { warning },
    clients: [],
    linkedClients: [],
    lastInput: 0,
    lastOutput: 0,
  };
  assert.equal(decideAction(session, DEFAULT_REAP, 14 * day, { seconds: 130 }).action, 'kill');
  assert.equal(decideAction(session, DEFAULT_REAP, 14 * day, { seconds: 700 }).action, 'spare');
  assert.equal(decideAction(session, DEFAULT_REAP, 14 * day - 1, { seconds: 100 }).action, 'none');
});

test('ps gives the same process tree as /proc, with its CPU time', () => {
  while (process.cpuUsage().user < 1_100_000) JSON.stringify(process.env);
  const self = new ProcessTable(processesFromPs())
    .withDescendants(process.ppid)
    .find(({ pid }) => pid === process.pid);
  assert.equal(self.parent, ProcessTable.read().get(process.pid).parent);
  assert.ok(self.cpuSeconds >= 1);
});

test('only harmless commands on the allowlist run again', () => {
  const reruns = (line) =>
    mayRerun({ line, stages: line.split(' | ').map((stage) => stage.split(' ')) }, DEFAULT_ARCHIVE.rerun);
  for (const line of ['tail -f log', '/usr/bin/vim +12 a.c', 'tail -c 5 a | less', 'top -c'])
    assert.ok(reruns(line), line);
  for (const line of [
    './deploy',
    'deploy | less',
    'tail -f a | sh',
    './top',
    'vim -c !deploy',
    'less +!deploy a',
    'sudo vim a',
    'vim -csilent!cmd',
    'vim -Rc !cmd',
    'nvim term://deploy',
    'man -Pdeploy ls',
    'less -ocopy a',
    'emacs -fdeploy',
  ])
    assert.ok(!reruns(line), line);
  assert.ok(!mayRerun({ line: 'tail a; deploy', stages: [] }, DEFAULT_ARCHIVE.rerun));
});
