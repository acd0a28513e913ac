//! The parallel map.

use std::thread;

use hdps_experiment::parallel::{try_map, try_map_brief};

#[test]
fn results_and_the_error_do_not_depend_on_the_threads() {
    for (count, jobs) in [(0, 2), (1, 2), (7, 16), (5000, 1), (5000, 3)] {
        let all: Vec<_> = (0..count).collect();
        assert_eq!(try_map(count, jobs, Ok::<_, ()>), Ok(all.clone()));
        assert_eq!(try_map_brief(count, jobs, Ok::<_, ()>), Ok(all));
    }
    for jobs in 1..6 {
        assert_eq!(
            try_map(9000, jobs, |it| if it % 1000 == 777 { Err(it) } else { Ok(()) }),
            Err(777)
        );
    }
}

#[test]
fn a_map_inside_a_map_stays_on_its_thread() {
    for jobs in [1, 3] {
        let is_alone = |_| {
            let me = thread::current().id();
            try_map(50, 4, |_| if thread::current().id() == me { Ok(()) } else { Err(()) })
        };
        assert!(try_map(6, jobs, is_alone).is_ok());
    }
}
