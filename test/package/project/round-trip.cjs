require('compressdev/driver');
require('./check.cjs')(require('compressdev'), require('compressdev/zlib'), require('node:zlib')).then(console.log);
