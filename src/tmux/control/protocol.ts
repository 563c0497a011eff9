import { StringDecoder } from 'node:string_decoder';

export type Notification =
  | { type: 'sessions-changed' }
  | { type: 'session-renamed'; sessionId: string; name: string }
  | { type: 'client-moved'; client: string; sessionId: string }
  | { type: 'client-detached'; client: string }
  | { type: 'window-added' | 'window-closed'; windowId: string }
  /** `own` when the window is in the control client's own session. */
  | { type: 'window-renamed'; windowId: string; name: string; own: boolean }
  | { type: 'exit'; reason: string }
  | { type: 'other'; line: string };

export type Message =
  { kind: 'reply'; ok: boolean; text: string } | { kind: 'notification'; notification: Notification };

function parseNotification(line: string): Notification {
  const [, word = '', first = '', rest = ''] = /^%(\S*) ?(\S*) ?([^]*)$/.exec(line) ?? [];
  switch (word.replace(/^unlinked-/, '')) {
    case 'sessions-changed':
      return { type: 'sessions-changed' };
    case 'session-renamed':
      return { type: 'session-renamed', sessionId: first, name: rest };
    case 'client-session-changed':
      return { type: 'client-moved', client: first, sessionId: rest.split(' ')[0] ?? '' };
    case 'client-detached':
      return { type: 'client-detached', client: first };
    case 'window-add':
      return { type: 'window-added', windowId: first };
    case 'window-close':
      return { type: 'window-closed', windowId: first };
    case 'window-renamed':
      return { type: 'window-renamed', windowId: first, name: rest, own: word === 'window-renamed' };
    case 'exit':
      return { type: 'exit', reason: `${first} ${rest}`.trim() };
    default:
      return { type: 'other', line };
  }
}

/** Turns control mode's output, in chunks cut anywhere, into replies and notifications. */
export class ControlParser {
  private readonly decoder = new StringDecoder();
  private partial = '';
  private block: { guard: string; text: string } | undefined;

  push(chunk: Buffer): Message[] {
    const lines = (this.partial + this.decoder.write(chunk)).split('\n');
    this.partial = lines.pop() ?? '';
    return lines.flatMap((line) => this.take(line));
  }

  private take(line: string): Message[] {
    const { block } = this;
    if (!block) {
      if (!line.startsWith('%begin '))
        return [{ kind: 'notification', notification: parseNotification(line) }];
      this.block = { guard: line.slice('%begin'.length), text: '' };
      return [];
    }
    // A pane's text can look like protocol, so only this block's own time and number end it.
    const ok = line === `%end${block.guard}`;
    if (!ok && line !== `%error${block.guard}`) {
      block.text += `${line}\n`;
      return [];
    }
    this.block = undefined;
    return [{ kind: 'reply', ok, text: block.text }];
  }
}
