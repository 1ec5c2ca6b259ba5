# Every change of a source other than a draw.
#
# A signal handler can run between any two steps of Python code, and may raise or use the same
# generator. So Python works out a change first, and one function here makes all of it, with no
# Python code in between. `updates` are compiled functions to call in that same step.

# The kernel counts down in 64 bits. This many draws would take decades, and each move renews it.
cdef object LONGEST_COUNT = 2**62


def update(list updates):
    for each in updates:
        each()


cdef inline object position_of(Source source):
    return source.end - ps_source_left(&source.owned.source)


cdef void renew_anchor(Source source) noexcept:
    source.anchor, source.left_at_anchor = source.owned.source.state, source.owned.source.left


cdef int stand_at(Source source, position) except -1:
    """Give a source the position of its state, which must be current."""
    block = source.own_block
    source.leave_ledger()
    source.before_start = block is not None and position < 0
    left = LONGEST_COUNT if block is None else -1 if source.before_start else block.length - position
    left = max(-LONGEST_COUNT, min(left, LONGEST_COUNT))
    source.end, source.owned.source.left = position + left, left
    renew_anchor(source)
    source.join_ledger()
    return relabel(source)


def read_snapshot(Source source not None, bint must_be_inside):
    """Return the table, the c, the position, the block and `pushed`, all of one moment."""
    source.hold_settled(must_be_inside)
    try:
        state = &source.owned.source.state
        return pack(state.x), state.c, position_of(source), source.own_block, source.pushed
    finally:
        source.drop()


def put(Source source not None, state, position, bint pushed, list updates):
    """Give a source any state."""
    cdef ps_state new = unpack_state(state[0], state[1])
    source.hold_settled(False)
    try:
        source.owned.source.state, source.pushed = new, pushed
        stand_at(source, position)
        update(updates)
    finally:
        source.drop()


def put_in_block(Source source not None, block, state, position, list updates):
    """Give a source another block, and a state in it."""
    source.hold_settled(False)
    try:
        with cython.critical_section(source):
            source.own_block = block
        put(source, state, position, False, updates)
    finally:
        source.drop()


def read_position(Source source not None):
    source.hold(INFINITY)
    try:
        return position_of(source)
    finally:
        source.drop()


def move(Source source not None, n, bytes jump, bint must_fit, list updates):
    """Move n draws on from wherever the source is by now. `jump` is the polynomial of n."""
    cdef ps_poly polynomial = unpack(jump)
    cdef ps_state *state = &source.owned.source.state
    cdef uint64_t steps = n % PS_CARRY_MODULUS
    source.hold_settled(must_fit)
    try:
        block, position = source.own_block, position_of(source) + n
        if must_fit and block is not None and position > block.length:
            raise BlockExhaustedError(
                f"{block.label} has {block.length - position + n} draws left in its block and "
                f"cannot skip {show(n)}: use a larger block_length"
            )
        if n:
            ps_apply(state.x, &polynomial)
            state.c = ps_carry_after(state.c, steps)
            source.pushed = not must_fit and block is not None and position == block.length
            stand_at(source, position)
            update(updates)
    finally:
        source.drop()


def shorten(Source source not None, block, shorter, list updates):
    """Exchange a block for a shorter one. Return False if it has been cut or used too far by now."""
    source.hold_settled(True)
    try:
        position = position_of(source)
        if source.own_block is not block or position > shorter.length:
            return False
        with cython.critical_section(source):
            source.own_block = shorter
        stand_at(source, position)
        update(updates)
        return True
    finally:
        source.drop()


def sign(Source source not None, author, bint may_repeat):
    """Say whose the next draws are, and whether they may repeat others."""
    source.hold(INFINITY)
    try:
        if source.loan != NULL:
            source.refuse_as_lent()
        source.leave_ledger()
        source.author, source.may_repeat = author, may_repeat
        source.join_ledger()
        ps_source_trim(&source.owned.source, ps_claim_floor(&source.owned.claim))
    finally:
        source.drop()


def catch_up(Source source not None):
    """Enter in the ledger what compiled code has taken from the cache."""
    source.hold(INFINITY)
    ps_claim_catch_up(&source.owned.claim, source.left)
    source.drop()
