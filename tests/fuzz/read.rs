//! Fuzzes a reader, through to meshing. The format is that of the seeds.
#![no_main]

#[path = "../integration/support/damage.rs"]
mod damage;
#[path = "../integration/cad/rhino_mutation.rs"]
mod rhino_mutation;

use libfuzzer_sys::{fuzz_mutator, fuzz_target, fuzzer_mutate};

fuzz_target!(|bytes: &[u8]| {
    damage::read_and_mesh(bytes);
});

fuzz_mutator!(|data: &mut [u8], size: usize, max_size: usize, seed: u32| {
    let random = &mut fastrand::Rng::with_seed(seed.into());
    if random.u8(..3) == 0 {
        return fuzzer_mutate(data, size, max_size);
    }
    if data.starts_with(b"3D Geometry File Format") {
        rhino_mutation::change_value(&mut data[..size], random);
        return size.min(max_size);
    }
    let mut bytes: Vec<u8> = data[..size].into();
    damage::change_number(&mut bytes, random);
    bytes.truncate(max_size);
    data[..bytes.len()].copy_from_slice(&bytes);
    bytes.len()
});
