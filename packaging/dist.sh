#!/usr/bin/env bash
# Builds dist/: an archive for each target, a .deb for each Linux one, and their checksums.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

targets=${TARGETS:-linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64}
version=${VERSION:-$(git describe --tags --match 'v[0-9]*' 2>/dev/null || git log -1 --format=0.0.0-%cd.%h --date=format:%Y%m%d)}
version=${version#v}
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct)}
export SOURCE_DATE_EPOCH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -rf dist && mkdir dist

deb() { # folder of the archive, architecture
  local root=$work/deb-$2
  install -Dm755 "$1/felloe" "$root/usr/bin/felloe"
  install -Dm644 packaging/felloe.service "$root/lib/systemd/system/felloe.service"
  install -Dm600 packaging/felloe.env "$root/etc/felloe/felloe.env"
  install -Dm644 LICENSE "$root/usr/share/doc/felloe/copyright"
  cp -R README.md docs "$root/usr/share/doc/felloe/"
  install -Dm755 -t "$root/DEBIAN" packaging/deb/{postinst,prerm,postrm}
  echo /etc/felloe/felloe.env >"$root/DEBIAN/conffiles"
  # To Debian, ~ marks a version that comes before the release.
  sed "s/@VERSION@/$(sed -E 's/-([0-9]+-g)/+\1/; s/-/~/g' <<<"$version")/; s/@ARCH@/$2/; s/@SIZE@/$(du -sk "$root" | cut -f1)/" \
    packaging/deb/control >"$root/DEBIAN/control"
  dpkg-deb --root-owner-group -Zgzip --build "$root" "dist/felloe_${version}_$2.deb" >/dev/null
}

for target in $targets; do
  os=${target%/*} arch=${target#*/}
  name=felloe_${version}_${os}_$arch
  echo "$name" >&2
  mkdir "$work/$name"
  CGO_ENABLED=0 GOOS=$os GOARCH=$arch go build -trimpath -ldflags='-s -w' -o "$work/$name/" ./cmd/felloe
  cp -R LICENSE README.md docs "$work/$name/"
  if [[ $os == windows ]]; then
    (out=$PWD/dist && cd "$work" && zip -qrX "$out/$name.zip" "$name")
  else
    tar -C "$work" --owner=0 --group=0 --sort=name --mtime="@$SOURCE_DATE_EPOCH" -czf "dist/$name.tar.gz" "$name"
  fi
  if [[ $os == linux ]]; then deb "$work/$name" "$arch"; fi
done
cd dist && sha256sum felloe_* >SHA256SUMS
