# Defines `wasm_cargo COMMAND ARGUMENTS…`, which is cargo for WebAssembly. Source it at the top of the project.

wasm=wasm32-unknown-unknown
cargo_home=${CARGO_HOME:-$HOME/.cargo}
# The stack is a desktop's, since readers nest as deeply here. Messages name no folder of this machine.
wasm_flags=(-Ctarget-feature=+simd128 -Clink-arg=-zstack-size=8388608 "--remap-path-prefix=$cargo_home/registry/src=crates")

has_wasm_target() {
    [ -d "$(rustc --print sysroot)/lib/rustlib/$wasm" ] || rustup target add $wasm
}

wasm_cargo() {
    local command=$1 flags
    shift
    flags=$(IFS=$'\x1f' && echo "${wasm_flags[*]}")
    if [ -z "${ISOPARM_BUILD_STD:-}" ] && has_wasm_target 2> /dev/null; then
        CARGO_ENCODED_RUSTFLAGS=$flags cargo "$command" --target $wasm --target-dir target/wasm "$@"
    elif [ -x /usr/bin/cargo ] && [ -d "$(/usr/bin/rustc --print sysroot)/lib/rustlib/src" ]; then
        # Debian's own Rust can build its standard library.
        CARGO_ENCODED_RUSTFLAGS=$flags PATH=/usr/bin:$PATH RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$(compgen -c wasm-ld | sort -V | tail -1) \
            /usr/bin/cargo "$command" --target $wasm --target-dir target/wasm -Zbuild-std=std,panic_abort "$@"
    else
        echo "error: Rust has no $wasm target. Add it with rustup, or on Debian run" >&2
        echo "    apt-get install rustc-web cargo-web rust-web-src lld-22" >&2
        return 1
    fi
}
