import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Address, Relay } from '../address.js';
import type { Tmux } from '../engine.js';
import { processEngine } from '../process.js';
import { ControlConnection } from './connection.js';
import { entranceTo } from './entrance.js';
import type { Notification } from './protocol.js';

export type LiveEvent = Notification | { type: 'connected' | 'disconnected' };

export interface LiveTmux extends Tmux {
  close(): void;
}

const PROBE_MILLISECONDS = 150;
const MAX_RETRY_MILLISECONDS = 2000;
// Each try is a line in sudo's log.
const RELAY_RETRY_MILLISECONDS = 30_000;

/** Far cheaper than starting tmux to learn that nothing is there. */
function isListening({ socket }: Address): Promise<boolean> {
  if (!existsSync(socket)) return Promise.resolve(false);

  return new Promise((resolve) => {
    const probe = connect(socket, () => resolve(Boolean(probe.destroy()))).on('error', () => resolve(false));
  });
}

/** The relay holds the connection for as long as `onOpen` hasn't returned. */
function relayedEngine(address: Address, relay: Relay, onEvent: (event: LiveEvent) => void): LiveTmux {
  const stop = new AbortController();
  const closed = once(stop.signal, 'abort');
  const follow = async (): Promise<void> => {
    while (!stop.signal.aborted)
      await relay.ask('follow', { onEvent, onOpen: () => closed }).catch(async () => {
        onEvent({ type: 'disconnected' });
        await sleep(RELAY_RETRY_MILLISECONDS, undefined, { signal: stop.signal });
      });
  };
  follow().catch(() => undefined);
  return { ...processEngine(address), close: () => stop.abort() };
}

/** Control mode that reconnects by itself. While it has no connection, each call takes a process of its own. */
export function controlEngine(address: Address, onEvent: (event: LiveEvent) => void): LiveTmux {
  if (address.relay) return relayedEngine(address, address.relay, onEvent);
  const fallback = processEngine(address);
  let connection: ControlConnection | undefined;
  let isOpen = false;
  let isClosed = false;
  let failures = 0;
  let timer: NodeJS.Timeout | undefined;

  const retry = (milliseconds: number): void => {
    if (!isClosed) timer = setTimeout(() => void open(), milliseconds);
  };
  const onClose = (): void => {
    isOpen = false;
    if (!isClosed) onEvent({ type: 'disconnected' });
    retry(Math.min(MAX_RETRY_MILLISECONDS, PROBE_MILLISECONDS * 2 ** failures++));
  };
  const open = async (): Promise<void> => {
    const isUp = await isListening(address);
    if (!isUp || isClosed) return retry(PROBE_MILLISECONDS);
    const { prepare, enter } = entranceTo(address);
    if (
      !(await fallback.run(prepare).then(
        () => true,
        () => false,
      ))
    )
      return onClose();
    connection = new ControlConnection(address, enter, onEvent, onClose);
    await connection.opened.then(
      () => {
        // Closed on the way in: entering and leaving is what makes the server tidy up.
        if (isClosed) return connection?.close();
        [isOpen, failures] = [true, 0];
        onEvent({ type: 'connected' });
      },
      () => connection?.close(),
    );
  };
  void open();

  return {
    address,
    run: (commands) => (isOpen && connection ? connection : fallback).run(commands),
    close() {
      isClosed = true;
      clearTimeout(timer);
      if (isOpen) connection?.close();
    },
  };
}
