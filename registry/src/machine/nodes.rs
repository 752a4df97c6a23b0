//! Nodes as they come and go.

use std::time::Duration;

use tenon_proto::PROTOCOL;
use tenon_proto::capabilities::Features;
use tenon_proto::model::{ComponentInfo, EventKind};
use tenon_proto::stream::{FromNode, HEARTBEAT, Hello, SILENCE, ToNode};

use super::ledger::Stored;
use super::records::{NodeRecord, Table};
use super::state::{Link, Rival};
use super::{ConnectionId, NodeMessage, Output, Registry, check_name};

/// How often the nodes are looked over for silence.
pub(super) const ROUND: Duration = Duration::from_millis(500);

impl Registry {
    pub(super) fn node_message(
        &mut self,
        connection: ConnectionId,
        message: NodeMessage,
    ) -> Stored<()> {
        if let FromNode::Hello(hello) = message {
            return self.hello(connection, hello);
        }
        // What was on its way when the connection was given up is dropped. The node will replay it.
        let Some(node) = self.heard_from(connection) else {
            return Ok(());
        };
        match message {
            FromNode::Hello(_) => Ok(()),
            FromNode::Append(append) => self.append(&node, append),
            FromNode::Replay { lease, from } => self.replay(&node, lease, from),
            FromNode::Fetch(info) => self.fetch(connection, info),
            FromNode::Heartbeat(mark) => {
                if let Some(link) = self
                    .state
                    .nodes
                    .get_mut(&node)
                    .and_then(|node| node.link.as_mut())
                {
                    (link.mark, link.last_heartbeat) = (mark, self.now);
                }
                self.tell(connection, ToNode::Heartbeat(mark));
                Ok(())
            }
        }
    }

    fn hello(&mut self, connection: ConnectionId, hello: Hello) -> Stored<()> {
        if self.state.connections.contains_key(&connection) {
            return self.disconnect(connection, "it said hello twice");
        }
        if hello.protocol != PROTOCOL {
            let reason = format!(
                "the node speaks protocol version {}, and the registry version {PROTOCOL}",
                hello.protocol
            );
            return self.refuse(connection, reason);
        }
        if let Err(refusal) = check_name("node", &hello.name) {
            return self.refuse(connection, refusal.message);
        }
        self.state
            .connections
            .insert(connection, hello.name.clone());
        let node = self.state.nodes.entry(hello.name.clone()).or_default();
        let is_same_process = node
            .record
            .as_ref()
            .is_some_and(|record| record.session == hello.session);
        match node.link.as_ref().map(|link| link.connection) {
            None => self.welcome(connection, hello),
            Some(old) if is_same_process => {
                let rival = node.rival.take();
                self.disconnect(old, "it has connected anew")?;
                rival.map_or(Ok(()), |rival| self.refuse_twin(&rival))?;
                self.welcome(connection, hello)
            }
            // The connected one may be dead without our knowing. Its next heartbeat, or its silence, decides.
            Some(_) => match node.rival.replace(Rival {
                connection,
                hello,
                since: self.now,
            }) {
                Some(earlier) => {
                    self.disconnect(earlier.connection, "another process has the same name")
                }
                None => Ok(()),
            },
        }
    }

    fn refuse(&mut self, connection: ConnectionId, reason: String) -> Stored<()> {
        self.tell(connection, ToNode::Refused(reason));
        self.disconnect(connection, "it was refused")
    }

    fn refuse_twin(&mut self, twin: &Rival) -> Stored<()> {
        let reason = format!(
            "a node called {} is connected already; stop it, or choose another name",
            twin.hello.name
        );
        self.refuse(twin.connection, reason)
    }

    fn welcome(
        &mut self,
        connection: ConnectionId,
        Hello {
            name,
            session,
            defaults,
            ..
        }: Hello,
    ) -> Stored<()> {
        let (node, policy) = (
            self.state.nodes.entry(name.clone()).or_default(),
            defaults.policy,
        );
        let record = NodeRecord {
            name: name.clone(),
            session,
            defaults,
        };
        let resumed = node.record.as_ref() == Some(&record);
        if !resumed {
            self.ledger.put(Table::Nodes.named(&name), &record);
        }
        node.record = Some(record);
        node.link = Some(Link {
            connection,
            last_heard: self.now,
            excused_until: self.now,
            last_heartbeat: self.now,
            mark: 0,
        });
        let jobs = node.jobs.clone();
        self.tell(
            connection,
            ToNode::Welcome {
                resumed,
                jobs: jobs.len() as u64,
                features: Features::current(),
            },
        );
        self.announce(&name, "", EventKind::Joined(policy));
        jobs.into_iter().try_for_each(|job| self.assign(job))
    }

    /// The name of the node that has been welcomed on this connection.
    pub(super) fn heard_from(&mut self, connection: ConnectionId) -> Option<String> {
        let name = self.state.connections.get(&connection)?;
        let link = self
            .state
            .nodes
            .get_mut(name)?
            .link
            .as_mut()
            .filter(|link| link.connection == connection)?;
        link.last_heard = self.now;
        Some(name.clone())
    }

    fn fetch(&mut self, connection: ConnectionId, info: ComponentInfo) -> Stored<()> {
        match self.ledger.component(&info.digest, &info.places)? {
            Some(component) => self.tell(connection, ToNode::Body { info, component }),
            // Its job has been cancelled and pruned meanwhile. A new connection sorts that out.
            None => self.disconnect(connection, "it asked for a component that is not stored")?,
        }
        Ok(())
    }

    /// Ends a connection. The offers that were made on it are made again, to whoever waits next.
    pub(super) fn disconnect(&mut self, connection: ConnectionId, reason: &str) -> Stored<()> {
        self.outputs.push(Output::Close(connection));
        let Some(name) = self.state.connections.remove(&connection) else {
            return Ok(());
        };
        let Some(node) = self.state.nodes.get_mut(&name) else {
            return Ok(());
        };
        node.rival.take_if(|rival| rival.connection == connection);
        if node
            .link
            .take_if(|link| link.connection == connection)
            .is_none()
        {
            return Ok(());
        }
        let (jobs, rival) = (node.jobs.clone(), node.rival.take());
        self.announce(&name, "", EventKind::Left(reason.to_owned()));
        let channels: std::collections::BTreeSet<_> = jobs
            .into_iter()
            .filter_map(|job| self.stop_waiting(job))
            .collect();
        channels
            .iter()
            .try_for_each(|channel| self.offer_from(channel))?;
        rival.map_or(Ok(()), |rival| self.welcome(rival.connection, rival.hello))
    }

    /// Gives up on the silent, and shows the others that the registry is alive.
    pub(super) fn make_round(&mut self) -> Stored<()> {
        let now = self.now;
        let Some(since_last) = now
            .checked_sub(self.last_round)
            .filter(|since| *since >= ROUND)
        else {
            return Ok(());
        };
        self.last_round = now;
        let (mut silent, mut twins) = (Vec::new(), Vec::new());
        for node in self.state.nodes.values_mut() {
            let Some(link) = &mut node.link else { continue };
            // The time for which the registry itself stood still is not held against a node.
            if since_last > 4 * ROUND {
                link.excused_until = now;
            }
            if now - link.last_heard.max(link.excused_until) > SILENCE {
                silent.push(link.connection);
                continue;
            }
            if now - link.last_heartbeat > HEARTBEAT + ROUND {
                link.last_heartbeat = now;
                self.outputs.push(Output::ToNode(
                    link.connection,
                    ToNode::Heartbeat(link.mark),
                ));
            }
            // What a process sent just before it died can arrive after its successor's hello.
            twins.extend(
                node.rival
                    .take_if(|rival| link.last_heard > rival.since + ROUND),
            );
        }
        twins.iter().try_for_each(|twin| self.refuse_twin(twin))?;
        silent
            .into_iter()
            .try_for_each(|connection| self.disconnect(connection, "it fell silent"))
    }
}
