project('compressdev-ffi', 'c',
  meson_version: '>=0.60',
  default_options: ['c_std=gnu11', 'buildtype=release', 'warning_level=2'])

cc = meson.get_compiler('c')
zlib = dependency('zlib')
threads = dependency('threads')
add_project_arguments('-D_GNU_SOURCE', language: 'c')
includes = include_directories('include', 'core')
core = files('core/core.c', 'core/support.c')
thread_pool = files('core/thread_pool.c', 'core/zlib_codec.c')

backends = {'emulator': {'sources': thread_pool + files('emulator/emulator.c'), 'needs': [zlib], 'args': ['reorder=1,busy_ppm=300000']}}

# QPL installs no pkg-config file. It is C++ inside, and static unless it was built otherwise.
qpl = cc.find_library('qpl', has_headers: ['qpl/qpl.h'], required: false)
if qpl.found()
  backends += {'iaa': {
    'sources': files('iaa/canned.c', 'iaa/device.c', 'iaa/queue.c', 'iaa/stream.c'),
    'needs': [qpl, cc.find_library('stdc++'), cc.find_library('dl'), cc.find_library('m')],
    'args': ['path=software'],
  }}
endif

qatzip = dependency('qatzip', required: false)
if not qatzip.found()
  qatzip = cc.find_library('qatzip', has_headers: ['qatzip.h'], required: false)
endif
# Older releases cannot say whether a stream ended.
if qatzip.found() and cc.has_header_symbol('qatzip.h', 'qzGetDeflateEndOfStream', dependencies: qatzip)
  backends += {'qat': {'sources': thread_pool + files('qat/qat.c'), 'needs': [qatzip, zlib], 'args': ['sw_backup=1']}}
endif

dpdk = dependency('libdpdk', version: '>=22.11', required: false)
if dpdk.found()
  backends += {'dpdk': {
    'sources': files('dpdk/device.c', 'dpdk/port.c', 'dpdk/queue.c'),
    'needs': [
      declare_dependency(dependencies: dpdk, compile_args: '-DALLOW_EXPERIMENTAL_API'),
      cc.find_library('rte_bus_vdev', dirs: dpdk.get_variable(pkgconfig: 'libdir')),
    ],
    'args': ['pmd=compress_zlib', 'pmd=compress_isal'],
  }}
endif

foreach name, backend : backends
  # Never unloaded, as threads may outlive a device. Symbols of a static library stay inside, apart from Node's own.
  module = shared_library('compressdev_' + name, core + backend['sources'],
    include_directories: includes,
    dependencies: backend['needs'] + [threads],
    gnu_symbol_visibility: 'hidden',
    link_args: ['-Wl,-z,nodelete', '-Wl,--exclude-libs,ALL'])
  tester = executable('test_' + name, 'test/shim_test.c',
    include_directories: includes, link_with: module, dependencies: zlib, build_by_default: false)
  foreach args : backend['args']
    test(name + ' ' + args, tester, args: args, timeout: 120)
  endforeach
endforeach

if qpl.found()
  executable('bare_qpl', 'test/bare_qpl.c', dependencies: backends['iaa']['needs'])
endif

summary('back ends', backends.keys())
