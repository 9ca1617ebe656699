/** compress_dpdk: a bridge to DPDK's own compression drivers. */

import { CompressdevError } from '../../lib/base/errors.js';
import { hardwareDriver } from '../hardware/driver.js';

const DRIVER_NAME = /^\w{1,40}$/;
const PCI_ADDRESS = /^([\da-f]{4}:)?[\da-f]{2}:[\da-f]{2}\.[0-7]$/;

export default hardwareDriver({
  name: 'dpdk',
  needs: 'DPDK 22.11 or later (Debian: libdpdk-dev)',
  devargs: ['pmd', 'pci'],
  readArgs(args) {
    const pmd = args.text('pmd');
    const pci = args.text('pci')?.toLowerCase();
    if (pci === undefined && DRIVER_NAME.test(pmd ?? '')) return { pmd };
    if (pmd === undefined && PCI_ADDRESS.test(pci ?? '')) return { pci: pci?.length === 7 ? `0000:${pci}` : pci };
    throw new CompressdevError('invalid-devargs', 'compress_dpdk takes one of pmd=compress_isal or pci=0000:3d:01.0');
  },
});
