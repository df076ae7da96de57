// The commands that set a lab up, and run its entities on their own.
import type { Command } from 'commander';
import type { ServeOptions } from './serve.js';

export function addLabCommands(program: Command, finish: (code: number) => void): void {
  program
    .command('serve')
    .description('run the reference server on its own')
    .option('--lab <file>', 'take its address, identity, cast and timers from this lab file')
    .option('--listen <address:port>', 'where to listen on UDP and TCP (default: 127.0.0.1:5060)')
    .option('--advertise <address[:port]>', 'the address to put in Via, Contact and SDP, if not the one listened on')
    .action(async (options: ServeOptions) => finish(await (await import('./serve.js')).serve(options)));
}
