//! The registry is told beforehand which job might kill the node.

use std::time::Duration;

use tenon_proto::stream::ToNode;

use crate::memory::holder;
use crate::transcript::*;

#[test]
fn on_probation_nothing_is_decoded_or_run_until_the_registry_knows_of_it() {
    let mut node = current(u64::MAX, Duration::from_secs(2));
    assert_eq!(
        answer(&mut node, assign("rcv int", 0)),
        ["stint of 1", "heartbeat"]
    );
    assert_eq!(node.bodies_decoded(), 0);

    let echo = ToNode::Heartbeat(128);
    assert_eq!(answer(&mut node, echo), ["0: wait int", "no stint"]);

    // Nor does a job run on from a message.
    assert_eq!(
        answer_with_echoes(&mut node, offer(whole("7"))),
        ["0: accepted", "stint of 1", "1: end 7", "no stint"]
    );

    tick(&mut node, 2);
    assert_eq!(answer(&mut node, assign_as(2, "2", 0)), ["0: end 2"]);
}

#[test]
fn a_job_is_named_while_it_grows_and_no_longer() {
    let mut node = current(u64::MAX, Duration::ZERO);
    let said = answer_with_echoes(&mut node, assign(&holder(25), 0));
    assert_eq!(said[0], "stint of 1");
    assert_eq!(said.last().unwrap(), "no stint");
}

#[test]
fn a_node_that_is_told_to_stop_blames_no_job() {
    let mut node = current(u64::MAX, Duration::ZERO);
    assert_eq!(
        answer(&mut node, assign(&holder(25), 0)),
        ["stint of 1", "heartbeat"]
    );

    node.stopping();
    assert_eq!(answer(&mut node, ToNode::Heartbeat(0)), ["no stint"]);
}

#[test]
fn a_registry_of_the_first_release_is_told_nothing_that_it_does_not_know() {
    let said = answer(&mut welcomed(), assign(&holder(25), 0));
    assert_eq!(said, ["0: print grown, wait int"]);
}
