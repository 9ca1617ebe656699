/** compressdev info: the drivers, why any is unavailable, and what each can do. */

import type { Command } from 'commander';
import type { Capability, DriverStatus, Registry } from '../index.js';
import { importDrivers, registryWith } from './devices.js';
import { repeatable } from './options.js';
import { formatTable, messageOf } from './terminal.js';

interface DriverReport extends DriverStatus {
  features: string[];
  capabilities: (Omit<Capability, 'features'> & { features: string[] })[];
}

function report(registry: Registry, status: DriverStatus): DriverReport {
  const bare = { ...status, features: [], capabilities: [] };
  if (!status.available) return bare;
  try {
    const { features, capabilities } = (registry.list(status.name)[0] ?? registry.createVdev(status.name)).info;
    const listed = capabilities.map((capability) => ({ ...capability, features: [...capability.features].sort() }));
    return { ...status, features: [...features], capabilities: listed };
  } catch (error) {
    // What some drivers can do depends on devargs that they must be given.
    return { ...bare, reason: messageOf(error) };
  }
}

/** A column for each capability and a row for each feature. */
export function capabilityMatrix(drivers: readonly Pick<DriverReport, 'name' | 'capabilities'>[]): string[][] {
  const columns = drivers.flatMap(({ name, capabilities }) => capabilities.map((entry) => ({ name, ...entry })));
  const features = [...new Set(columns.flatMap((column) => column.features))].sort();
  return [
    ['', ...columns.map(({ name }) => name.replace(/^compress_/, ''))],
    ['algo', ...columns.map(({ algo }) => algo)],
    ['window', ...columns.map(({ windowSize: { min, max } }) => (min === max ? `${max}` : `${min}-${max}`))],
    ...features.map((feature) => [
      feature,
      ...columns.map((column) => (column.features.includes(feature) ? 'yes' : '-')),
    ]),
  ];
}

async function info(options: { json?: boolean; driver?: string[] }): Promise<void> {
  const registry = registryWith(await importDrivers(options.driver));
  const devices = registry.scan();
  registry.probe();
  const drivers = registry.drivers().map((status) => report(registry, status));
  registry.close();
  if (options.json) return console.log(JSON.stringify({ drivers, devices }, null, 2));
  const rows = drivers.map(({ name, available, reason, features }) => [
    name === 'compress_emulator' ? `${name} (for testing)` : name,
    available ? 'available' : 'unavailable',
    reason ?? features.join(' '),
  ]);
  console.log(formatTable([['driver', 'state', 'notes'], ...rows]));
  for (const { name, driverName, address, socketId } of devices) {
    console.log(`found ${name} for ${driverName} at ${address}, NUMA node ${socketId}`);
  }
  for (const { name, warnings = [] } of drivers)
    for (const warning of warnings) console.log(`warning: ${name}: ${warning}`);
  console.log(`\n${formatTable(capabilityMatrix(drivers))}`);
}

export function addInfoCommand(program: Command): void {
  program
    .command('info')
    .description('list the drivers, why any is unavailable, and their capabilities')
    .option('--driver <module>', 'also load the driver that this module exports', repeatable)
    .option('--json', 'print JSON')
    .action(info);
}
