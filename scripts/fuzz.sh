#!/usr/bin/env bash
# Fuzzes the mesh parsers, one at a time, starting from the files in tests/samples.
# Usage: scripts/fuzz.sh [SECONDS_EACH [TARGET...]]     Needs: cargo install cargo-fuzz
set -euo pipefail
cd "$(dirname "$0")/.."

if ! cargo fuzz --version >/dev/null 2>&1; then
    echo "cargo-fuzz is missing: run 'cargo install cargo-fuzz'" >&2
    exit 1
fi
# `cargo install --git` refuses a repository with a second Cargo.toml that has binaries.
cp --preserve=timestamps tests/fuzz/manifest.toml tests/fuzz/Cargo.toml
seconds=${1:-120}
targets=("${@:2}")
[ ${#targets[@]} -gt 0 ] || mapfile -t targets < <(cargo fuzz list --fuzz-dir tests/fuzz)

# The fuzzer gets the versions of dependencies that the product has.
[ tests/fuzz/Cargo.lock -nt Cargo.lock ] || cp Cargo.lock tests/fuzz/
for target in "${targets[@]}"; do
    mkdir -p "tests/fuzz/corpus/$target"
    # The parsers are safe Rust. Without a sanitizer, the stable toolchain is enough.
    cargo fuzz run --fuzz-dir tests/fuzz --sanitizer none --debug-assertions --codegen-units 16 \
        "$target" "tests/fuzz/corpus/$target" "tests/samples/$target" -- \
        -max_total_time="$seconds" -timeout=10 -rss_limit_mb=1024 -print_final_stats=1
done
