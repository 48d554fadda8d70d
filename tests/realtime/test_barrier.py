import pytest
from llvmlite import binding

from central_protection.realtime import barrier


@pytest.mark.parametrize(
    ("triple", "instructions"), [("aarch64-linux-gnu", ["dmb\tish"]), ("x86_64-linux-gnu", ["mfence", "lock"])]
)
def test_it_is_a_full_barrier(triple, instructions):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    try:
        machine = binding.Target.from_triple(triple).create_target_machine()
    except RuntimeError:
        pytest.skip(f"this llvmlite cannot compile for {triple}")
    code = machine.emit_assembly(binding.parse_assembly(barrier._SOURCE))
    assert any(instruction in code for instruction in instructions)
    assert barrier.barrier() is None
