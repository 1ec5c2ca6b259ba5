# Every change of a source other than a draw.
#
# A signal handler can run between any two steps of Python code, and may raise or use the same
# generator. So Python works out a change first, and one function here makes all of it, with no
# Python code in between. `updates` are attributes to set in that same step, each given as an object,
# a name and a value.

# The kernel counts down in 64 bits. This many draws would take decades, and each move renews it.
cdef object LONGEST_COUNT = 2**62


def update(tuple updates):
    for owner, name, value in updates:
        setattr(owner, name, value)


def set_once(owner, str name, value):
    """Set an attribute if it is None, and return what it then is."""
    if getattr(owner, name) is None:
        setattr(owner, name, value)
    return getattr(owner, name)


cdef inline object position_of(LockedSource source):
    return source.end - ps_source_left(&source.owned.source)


cdef void drop_anchor(LockedSource source) noexcept:
    source.anchor, source.left_at_anchor = source.owned.source.state, source.owned.source.left


cdef int relabel(LockedSource source) except -1:
    """Begin a new stretch in the journal, whose first draw will ask for `place_of_draw`."""
    cdef ps_recorder *recorder = &source.owned.source.recorder
    cdef ps_label label = recorder.label
    if source.block_start is not None:
        limit = (source.block_start + source.end) % PERIOD
        for i in range(3):
            label.origin[i] = limit >> 64 * i & 0xFFFFFFFFFFFFFFFF
        ps_recorder_label(recorder, label)
        recorder.is_muted, source.owned.era = False, era - 1
    return 0


cdef int stand_at(LockedSource source, position, origin) except -1:
    """Give a settled source the position of its state. `origin` says, for the journal, who moved it."""
    cdef ps_label *label = &source.owned.source.recorder.label
    block = source.block
    source.end_draws(source.owned.source.left)
    source.before_start = block is not None and position < 0
    left = LONGEST_COUNT if block is None else -1 if source.before_start else block.length - position
    left = max(-LONGEST_COUNT, min(left, LONGEST_COUNT))
    source.end, source.owned.source.left = position + left, left
    drop_anchor(source)
    if origin is not None:
        label.made, label.how, label.flags = origin[0], origin[1], origin[2]
    return relabel(source)


def read_place(LockedSource source not None, bint must_be_inside):
    """Return the table, the c, the position, the block and `pushed`, all of one moment."""
    source.hold_settled(must_be_inside)
    try:
        state = &source.owned.source.state
        return pack(state.x), state.c, position_of(source), source.block, source.pushed
    finally:
        source.drop()


def put(LockedSource source not None, state, position, bint pushed, label, tuple updates):
    """Give a source any state. `label` is what `label_of` returns, or None without a journal."""
    cdef ps_state new = unpack_state(state[0], state[1])
    source.hold_settled(False)
    try:
        source.owned.source.state, source.pushed, origin = new, pushed, None
        if label is not None:
            source.owned.source.recorder.label.sequence, source.block_start, origin = label
        stand_at(source, position, origin)
        update(updates)
    finally:
        source.drop()


def move(LockedSource source not None, n, bytes jump, bint must_fit, origin):
    """Move n draws on from wherever the source is by now. `jump` is the polynomial of n."""
    cdef ps_poly polynomial = unpack(jump)
    cdef ps_state *state = &source.owned.source.state
    cdef uint64_t steps = n % PS_CARRY_MODULUS
    source.hold_settled(must_fit)
    try:
        block, position = source.block, position_of(source) + n
        if must_fit and block is not None and position > block.length:
            raise BlockExhaustedError(
                f"{block.label} has {block.length - position + n} draws left in its block and "
                f"cannot skip {show(n)}: use a larger block_length"
            )
        if n:
            ps_apply(state.x, &polynomial)
            state.c = ps_carry_after(state.c, steps)
            source.pushed = not must_fit and block is not None and position == block.length
            stand_at(source, position, origin)
    finally:
        source.drop()


def shorten(LockedSource source not None, block, shorter, tuple updates):
    """Exchange a block for a shorter one. Return False if it has been cut or used too far by now."""
    source.hold_settled(True)
    try:
        position = position_of(source)
        if source.block is not block or position > shorter.length:
            return False
        source.block = shorter
        stand_at(source, position, None)
        update(updates)
        return True
    finally:
        source.drop()


def note_copy(LockedSource source not None):
    """Complete the source's entry in the ledger, and have its next draws begin another."""
    source.hold_settled(False)
    source.end_draws(source.left)
    source.mark()
    source.drop()


def journal_flags(LockedSource source not None):
    """Return the flags that the journal has for a source, or None if it is not journalled."""
    return None if source.block_start is None else source.owned.source.recorder.label.flags


def add_journal_flags(LockedSource source not None, uint16_t flags):
    source.hold_settled(False)
    try:
        source.owned.source.recorder.label.flags |= flags
        relabel(source)
    finally:
        source.drop()
