use super::des;
use crate::support::{fails, refused};

const DECLARED: &str = r#"<SET NAME="Two" SIZE="2"/><PARAMETER NAME="staff" IS="2"/>
    <DES:RESOURCE NAME="desk" CAPACITY="staff"/><DES:RESOURCE NAME="bay" OVER="Two"/>
    <DES:STORE NAME="shelf"/><DES:TALLY NAME="wait"/>"#;

fn process(actions: &str) -> String {
    let arrivals = r#"<DES:ARRIVALS PROCESS="visit" AT="4" EVERY="1" LIMIT="1"/>"#;
    des("", &format!(r#"{DECLARED}{arrivals}<DES:PROCESS NAME="visit">{actions}</DES:PROCESS>"#))
}

#[test]
fn a_wrong_action_is_refused() {
    for (action, words) in [
        (r#"<DES:SEIZE RESOURCE="dsk"/>"#, &["no resource `dsk`", "`desk`"][..]),
        (r#"<DES:SEIZE RESOURCE="shelf"/>"#, &["no resource `shelf`"]),
        (r#"<DES:SEIZE RESOURCE="parent.till"/>"#, &["no resource `till`"]),
        (r#"<DES:SEIZE RESOURCE="bay"/>"#, &["`bay` needs one index"]),
        (r#"<DES:SEIZE RESOURCE="desk[1]"/>"#, &["no members"]),
        (r#"<DES:SEIZE RESOURCE="desk" PRIORITY="1"/>"#, &["PRIORITY"]),
        (r#"<DES:SEIZE RESOURCE="desk"><DES:WAIT FOR="1"/></DES:SEIZE>"#, &["WAIT"]),
        (r#"<DES:OBSERVE TALLY="wait" IS="[1, 2]"/>"#, &["one number"]),
        (r#"<DES:CHANGE LEVEL="stock" BY="1"/>"#, &["no level `stock`"]),
        (r#"<DES:GET STORE="shelf" INTO="staff"/>"#, &["`staff` is a parameter"]),
        ("<DES:WAIT/>", &["either FOR or UNTIL"]),
        (r#"<DES:WAIT UNTIL="10"/>"#, &["time ge 10"]),
        (r#"<DES:WAIT UNTIL="bernoulli(0.5)"/>"#, &["UNTIL"]),
        (r#"<DES:WAIT UNTIL="true" LEFT="rest"/>"#, &["LEFT"]),
        (r#"<DES:START PROCESS="vist"/>"#, &["no process `vist`", "`visit`"]),
        (r#"<DES:START PROCESS="visit" AT="1" AFTER="1"/>"#, &["both"]),
        (
            r#"<DES:START PROCESS="visit"><WITH NAME="x" IS="1"/></DES:START>"#,
            &["does not take `x`"],
        ),
        ("<DES:INTERRUPT/>", &["which processes"]),
        (r#"<DES:TALLY NAME="inner"/>"#, &["cannot stand"]),
    ] {
        refused(&process(action), words);
    }
}

#[test]
fn only_a_process_waits() {
    for action in [
        r#"<DES:WAIT FOR="1"/>"#,
        r#"<DES:SEIZE RESOURCE="desk"/>"#,
        r#"<DES:GET STORE="shelf"/>"#,
        r#"<DES:PUT STORE="shelf" PATIENCE="1"/>"#,
    ] {
        let body = format!(r#"{DECLARED}<METHOD NAME="m">{action}</METHOD>"#);
        refused(&des("", &body), &["must stand in a PROCESS"]);
    }
}

#[test]
fn a_wrong_declaration_is_refused() {
    let visit = r#"<DES:PROCESS NAME="visit"/>"#;
    for (body, words) in [
        (r#"<DES:ARRIVALS PROCESS="visit" EVERY="1"/>"#, &["for ever", "STOP"][..]),
        (r#"<DES:ARRIVALS PROCESS="visit" EVERY="0"/>"#, &["LIMIT"]),
        (r#"<DES:ARRIVALS PROCESS="visit" EVERY="1" LIMIT="-1"/>"#, &["LIMIT is -1"]),
        (r#"<DES:RESOURCE NAME="desk" CAPACITY="-1"/>"#, &["capacity of `desk` is -1"]),
        (r#"<DES:RESOURCE NAME="desk" CAPACITY="[1, 2]"/>"#, &["CAPACITY", "OVER"]),
        (r#"<DES:WAIT FOR="1"/>"#, &["put it in a PROCESS"]),
        (visit, &["twice"]),
    ] {
        refused(&des("", &format!("{visit}{body}")), words);
    }
}

#[test]
fn a_failure_names_the_process_and_the_time() {
    let seize = r#"<DES:SEIZE RESOURCE="desk"/>"#;
    for (actions, words) in [
        (r#"<DES:SEIZE RESOURCE="desk" AMOUNT="3"/>"#, "for ever for 3 of `desk`"),
        (r#"<DES:SEIZE RESOURCE="desk" AMOUNT="-1"/>"#, "AMOUNT is -1"),
        (r#"<DES:SEIZE RESOURCE="desk" PATIENCE="-1"/>"#, "PATIENCE is -1"),
        (r#"<DES:SEIZE RESOURCE="bay[time]"/>"#, "no index 4"),
        (r#"<DES:RELEASE RESOURCE="bay[2]"/>"#, "`bay[2]`, but holds none"),
        (&format!(r#"{seize}<DES:RELEASE RESOURCE="desk" AMOUNT="2"/>"#), "holds only 1"),
        (r#"<DES:WAIT FOR="-1"/>"#, "cannot go back"),
        (r#"<DES:START PROCESS="visit" AT="3"/>"#, "past"),
        (r#"<LOG IS="wait.mean"/>"#, "statistic of nothing"),
    ] {
        fails(&process(actions), &["process `visit`", "time 4", words]);
    }
    let body =
        format!(r#"{DECLARED}<EVENT NAME="e" AT="1"><DES:RELEASE RESOURCE="desk"/></EVENT>"#);
    fails(&des("", &body), &["none is running"]);
}
