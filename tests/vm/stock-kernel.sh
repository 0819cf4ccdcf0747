#!/usr/bin/env bash
# Runs a command under Debian's stock kernel in QEMU. That kernel has netem, fq_codel, a V4L2 test
# camera (modprobe vivid) and ALSA test cards (modprobe snd-aloop, snd-dummy).
#
# The guest has no network card. It sees this machine's /usr and /etc read-only, and the current
# folder writable. Without KVM it is ten or more times slower, so keep pictures small.
#
# Usage: stock-kernel.sh COMMAND [ARGUMENT...]
#   DARN_VM_ACCEL   "tcg" to emulate the processor, where KVM exists but hangs
# Needs: qemu-system-x86 busybox-static cpio kmod
set -euo pipefail
cache=${XDG_CACHE_HOME:-$HOME/.cache}/stock-kernel

prepare() {
    mkdir -p "$cache" && cd "$cache"
    local package version
    package=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image/ {print $2}')
    version=${package#linux-image-}
    apt-get -qq download "$package" 2>/dev/null
    dpkg-deb -x "$package"_*.deb kernel && rm "$package"_*.deb
    depmod -b kernel "$version"
    mkdir -p initrd/{bin,modules,new}
    cp /bin/busybox initrd/bin/
    modprobe -d kernel -S "$version" --show-depends -a virtio_pci 9pnet_virtio 9p |
        awk '$1 == "insmod" && !seen[$2]++ {printf "cp %s initrd/modules/%02d.ko\n", $2, NR}' | sh
    cat >initrd/init <<'INIT'
#!/bin/busybox sh
/bin/busybox --install -s /bin
for module in /modules/*; do insmod "$module"; done
mount -t tmpfs none /new && cd /new
mkdir -p usr etc job kernel proc sys dev run tmp root var/tmp && chmod 1777 tmp
for name in bin sbin lib lib64; do ln -s usr/$name $name; done
share() { mkdir -p "./$2" && mount -t 9p -o "trans=virtio,msize=512000,$3" "$1" "./$2"; }
for name in usr etc kernel; do share $name $name ro,cache=loose; done
share job job rw
share here "$(cat job/folder)" rw,cache=mmap
mount -t proc none proc && mount -t sysfs none sys && mount -t devtmpfs none dev
mkdir dev/shm && ln -s /proc/self/fd dev/fd
exec switch_root . /bin/bash /job/run
INIT
    chmod +x initrd/init
    (cd initrd && find . | cpio --quiet -o -H newc) >initrd.cpio
}
[[ -f $cache/initrd.cpio ]] || (prepare)

job=$(mktemp -d)
trap 'rm -rf "$job"' EXIT
printf %s "$PWD" >"$job/folder"
cat >"$job/run" <<RUN
export PATH=/run/bin:/usr/bin:/usr/sbin HOME=/root LANG=C.UTF-8
mkdir /run/bin && printf '#!/bin/sh\nexec /usr/sbin/modprobe -d /kernel "\$@"\n' >/run/bin/modprobe
chmod +x /run/bin/modprobe && echo /run/bin/modprobe >/proc/sys/kernel/modprobe
ip link set lo up
cd $(printf %q "$PWD") && setsid $(printf '%q ' "$@") </dev/null 2>&1 | cat
echo "\${PIPESTATUS[0]}" >/job/status
sync && echo o >/proc/sysrq-trigger && sleep 10
RUN

share() { printf '%s\n' -virtfs "local,mount_tag=$1,path=$2,security_model=none,multidevs=remap${3:-}"; }
mapfile -t shares < <(
    share usr /usr ,readonly=on
    share etc /etc ,readonly=on
    share kernel "$cache/kernel" ,readonly=on
    share job "$job"
    share here "$PWD"
)
qemu-system-x86_64 -machine "accel=${DARN_VM_ACCEL:-kvm:tcg}" -cpu max -smp 2 -m 2G -nic none -display none -no-reboot \
    -serial stdio -kernel "$cache"/kernel/boot/vmlinuz-* -initrd "$cache/initrd.cpio" \
    -append "console=ttyS0 loglevel=0 panic=-1" "${shares[@]}" </dev/null 2>"$job/qemu.log"
[[ -f $job/status ]] || { cat "$job/qemu.log" >&2 && exit 1; }
exit "$(<"$job/status")"
