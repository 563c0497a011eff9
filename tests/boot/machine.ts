import { existsSync, mkdirSync, readdirSync, renameSync } from 'node:fs';
import { shellWord } from '../../src/base/shell.js';
import { Lab } from '../support/lab.js';
import { must, ROOT, run } from '../support/run.js';
import { until } from '../support/until.js';
import { freePort } from '../system/sshd.js';

const CACHE = `${ROOT}/node_modules/.cache/boot`;
// The guest has no way out, so what the .deb depends on is there already. Node is not.
const PACKAGES =
  'linux-image-cloud-amd64,systemd-sysv,dbus,libpam-systemd,udev,openssh-server,needrestart,tmux,sudo';
export const BOOT_SECONDS = 400;

/** Debian's root file system, made once from Debian's packages. */
async function baseTree() {
  if (existsSync(`${CACHE}/root`)) return `${CACHE}/root`;
  mkdirSync(CACHE, { recursive: true });
  const scratch = `${CACHE}/root-${process.pid}`;
  await must(
    run('mmdebstrap', [
      '--variant=apt',
      `--include=${PACKAGES}`,
      '--architectures=amd64',
      'bookworm',
      scratch,
    ]),
  );
  renameSync(scratch, `${CACHE}/root`);
  return `${CACHE}/root`;
}

/** A Debian machine with systemd under QEMU, which can be reached by ssh on loopback and reaches nothing itself. */
export class Machine {
  static async boot(t, files) {
    const [lab, tree, port] = [new Lab(t), await baseTree(), await freePort(t)];
    await must(lab.start('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', lab.path('key')]));
    const root = lab.path('root');
    await must(lab.start('cp', ['-a', tree, root]));
    await must(lab.start('cp', [...files, `${root}/root`]));
    lab.write('root/etc/ssh/keys', lab.read('key.pub'), 0o644);
    lab.write('root/etc/ssh/sshd_config.d/test.conf', 'AuthorizedKeysFile /etc/ssh/keys\nUseDNS no\n');
    lab.write('root/etc/hostname', 'bastion\n');
    lab.write('root/etc/hosts', '127.0.0.1 localhost bastion\n');
    lab.write(
      'root/etc/systemd/network/wired.network',
      '[Match]\nType=ether\n[Network]\nAddress=10.0.2.15/24\n',
    );
    await must(lab.start('systemctl', ['--root', root, 'enable', 'systemd-networkd.service']));
    await must(lab.start('mke2fs', ['-q', '-t', 'ext4', '-d', root, lab.path('disk'), '3G']));
    const boot = (start) =>
      `${tree}/boot/${readdirSync(`${tree}/boot`).find((name) => name.startsWith(start))}`;
    const qemu = lab.start('qemu-system-x86_64', [
      ...[
        '-m',
        '2G',
        '-smp',
        '2',
        '-cpu',
        'Nehalem',
        '-display',
        'none',
        '-serial',
        'stdio',
        '-device',
        'virtio-rng-pci',
      ],
      ...[
        '-kernel',
        boot('vmlinuz'),
        '-initrd',
        boot('initrd'),
        '-append',
        'root=/dev/vda rw console=ttyS0 mitigations=off',
      ],
      ...['-drive', `file=${lab.path('disk')},format=raw,if=virtio,cache=unsafe`],
      ...['-nic', `user,model=virtio-net-pci,restrict=on,hostfwd=tcp:127.0.0.1:${port}-:22`],
    ]);
    const client = `Host vm\n HostName 127.0.0.1\n Port ${port}\n IdentityFile ${lab.path('key')}\n UserKnownHostsFile /dev/null\n StrictHostKeyChecking no\n LogLevel error\n BatchMode yes\n ConnectTimeout 20\n`;
    const machine = Object.assign(new Machine(), { lab, qemu, config: lab.write('ssh.conf', client) });
    await machine.untilUp();
    return machine;
  }

  sh(user, line) {
    return this.lab.start('ssh', ['-F', this.config, '-l', user, 'vm', line]);
  }

  ok(user, line) {
    return must(this.sh(user, line));
  }

  async untilUp(formerBoot) {
    const check = 'systemctl is-system-running --wait >/dev/null; cat /proc/sys/kernel/random/boot_id';
    const isNew = async () => (this.bootId = await this.ok('root', check)) !== formerBoot;
    await until(
      isNew,
      () => `the machine:\n${this.qemu.seen.stdout.slice(-3000)}${this.qemu.seen.stderr}`,
      BOOT_SECONDS,
    );
  }

  async reboot() {
    await this.sh('root', 'systemctl reboot');
    await this.untilUp(this.bootId);
  }

  async login(user) {
    const terminal = await this.lab.terminal();
    await terminal.enter(`clear; ssh -F ${this.config} -l ${shellWord(user)} vm`);
    await terminal.sees(/@bastion:~\$ ?$/m);
    return terminal;
  }
}
