#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| drop(vemag_mpi::fuzzing::elmer(data)));
