"""Who controls whom along a chain of 800 firms, in CLIPS. Returns the number of pairs."""

import clips


def run() -> float:
    env = clips.Environment()
    env.build("(defrule direct (owns ?a ?b) => (assert (controls ?a ?b)))")
    env.build("(defrule indirect (controls ?a ?b) (owns ?b ?c) => (assert (controls ?a ?c)))")
    for i in range(1, 800):
        env.assert_string(f"(owns {i} {i + 1})")
    return env.run()
