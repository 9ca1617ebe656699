import nodeZlib from 'node:zlib';
import * as library from 'compressdev';
import standIn from 'compressdev/zlib';
import check from './check.cjs';

check(library, standIn, nodeZlib).then(console.log);
