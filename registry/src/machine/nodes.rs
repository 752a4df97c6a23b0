//! Nodes as they come and go.

use std::collections::BTreeSet;
use std::time::Duration;

use tenon_lang::outcome::Outcome;
use tenon_proto::PROTOCOL;
use tenon_proto::capabilities::{Capabilities, Features};
use tenon_proto::model::{ComponentInfo, EventKind, Holdup};
use tenon_proto::stream::{FromNode, HEARTBEAT, Hello, Lease, SILENCE, Standing, ToNode};

use super::messages::{ConnectionId, NodeMessage, Output};
use super::refusals::{Disconnect, NodeRefused, check_name};
use super::registry::Registry;
use super::state::{Connection, Job, Rival};
use super::storage::StoreResult;
use crate::format::{NodeRecord, Table};

/// How often the nodes are checked for silence.
pub(super) const LIVENESS_INTERVAL: Duration = Duration::from_millis(500);
/// A longer gap between two checks means that the registry itself stood still.
const STALL: Duration = LIVENESS_INTERVAL.saturating_mul(4);

impl Registry {
    pub(super) fn node_message(
        &mut self,
        connection: ConnectionId,
        message: NodeMessage,
    ) -> StoreResult<()> {
        if let FromNode::Hello(hello) = message {
            return self.hello(connection, hello);
        }

        // What was on its way when the connection was given up is dropped. The node will replay it.
        let Some(node) = self.heard_from(connection) else {
            return Ok(());
        };
        match message {
            FromNode::Hello(_) => Ok(()),
            FromNode::Report { lease, standing } => {
                self.note_standing(&node, lease, standing);
                Ok(())
            }
            FromNode::Stint(stint) => {
                if let Some(node) = self.state.nodes.get_mut(&node) {
                    node.deaths.stint = stint;
                }
                Ok(())
            }
            FromNode::Append(append) => self.append(&node, append),
            FromNode::Replay { lease, from } => self.replay(&node, lease, from),
            FromNode::Fetch(info) => self.fetch(connection, info),
            FromNode::Heartbeat(mark) => {
                self.echo_heartbeat(&node, mark);
                Ok(())
            }
        }
    }

    fn note_standing(&mut self, node: &str, lease: Lease, standing: Standing) {
        if self.leased(node, lease).is_none() {
            return;
        }
        let reported = &mut self.state.reported;
        match standing {
            Standing::Running => reported.remove(&lease.job),
            Standing::Replaying { position } => {
                reported.insert(lease.job, Holdup::Replaying { position })
            }
            Standing::Waiting(words) => reported.insert(lease.job, Holdup::Node(words)),
        };
    }

    /// Notes a sign of life, and gives the name of the node that has been welcomed on this connection.
    pub(super) fn heard_from(&mut self, id: ConnectionId) -> Option<String> {
        let name = self.state.connections.get(&id)?;
        let connection = self.state.nodes.get_mut(name)?.connection.as_mut()?;
        if connection.id != id {
            // A rival has spoken, which says nothing of the connected node.
            return None;
        }

        connection.last_heard = self.now;
        Some(name.clone())
    }

    /// The echo leaves with the next commit, and so tells the node that all it sent before is stored.
    fn echo_heartbeat(&mut self, node: &str, mark: u64) {
        if let Some(node) = self.state.nodes.get_mut(node)
            && let Some(connection) = &mut node.connection
        {
            connection.mark = mark;
            connection.last_heartbeat = self.now;
            self.outputs
                .push(Output::ToNode(connection.id, ToNode::Heartbeat(mark)));
        }
    }

    fn hello(&mut self, connection: ConnectionId, hello: Hello) -> StoreResult<()> {
        if self.state.connections.contains_key(&connection) {
            return self.disconnect(connection, Disconnect::SecondHello);
        }
        if hello.protocol != PROTOCOL {
            return self.refuse(connection, NodeRefused::OtherProtocol(hello.protocol));
        }
        if let Err(refused) = check_name("node", &hello.name) {
            return self.refuse(connection, NodeRefused::InvalidName(refused));
        }

        self.state
            .connections
            .insert(connection, hello.name.clone());
        let Some(old) = self.state.connection_of(&hello.name) else {
            return self.welcome(connection, hello);
        };

        let node = self.state.nodes.entry(hello.name.clone()).or_default();
        let last_session = node.record.as_ref().map(|record| record.session);
        if last_session == Some(hello.session) {
            // The process lives, so its rival has lost. It is taken out first, or the disconnect would let it in.
            let rival = node.rival.take();
            self.disconnect(old, Disconnect::Reconnected)?;
            if let Some(rival) = rival {
                self.refuse_rival(rival)?;
            }
            return self.welcome(connection, hello);
        }

        // The connected one may be dead without our knowing. Its next heartbeat, or its silence, decides.
        let rival = Rival {
            connection,
            hello,
            since: self.now,
        };
        if let Some(earlier) = node.rival.replace(rival) {
            self.disconnect(earlier.connection, Disconnect::LaterRival)?;
        }
        Ok(())
    }

    fn refuse(&mut self, connection: ConnectionId, reason: NodeRefused) -> StoreResult<()> {
        self.tell(connection, ToNode::Refused(reason.to_string()));
        self.disconnect(connection, Disconnect::Refused)
    }

    fn refuse_rival(&mut self, rival: Rival) -> StoreResult<()> {
        self.refuse(rival.connection, NodeRefused::NameTaken(rival.hello.name))
    }

    fn welcome(&mut self, connection: ConnectionId, hello: Hello) -> StoreResult<()> {
        let name = hello.name;
        let policy = hello.defaults.policy;
        let record = NodeRecord {
            name: name.clone(),
            session: hello.session,
            defaults: hello.defaults,
        };

        self.judge_last_process(&name, record.session)?;
        self.save_capabilities(&name, hello.capabilities);
        let node = self.state.nodes.entry(name.clone()).or_default();
        let resumed = node.record.as_ref() == Some(&record);
        if !resumed {
            self.storage.put(Table::Nodes.named(&name), &record);
        }
        node.record = Some(record);
        node.connection = Some(Connection {
            id: connection,
            last_heard: self.now,
            excused_until: self.now,
            last_heartbeat: self.now,
            mark: 0,
            encoder: hello.encoder,
        });
        let probation = node.deaths.probation_left(self.now);

        // The node runs nothing until it has had as many assignments as the welcome says, so the jobs that are
        // withheld must be known first.
        let mut assignments = Vec::new();
        for id in node.jobs.clone() {
            assignments.extend(self.prepare_assignment(id)?);
        }

        let welcome = ToNode::Welcome {
            resumed,
            jobs: assignments.len() as u64,
            features: Features::current(),
            probation,
        };
        self.tell(connection, welcome);
        self.node_event(&name, EventKind::Joined(policy));
        self.outputs.extend(assignments);
        Ok(())
    }

    /// If the node's last process has died, ends the job that is found to have killed it.
    fn judge_last_process(&mut self, name: &str, session: u64) -> StoreResult<()> {
        let node = self.state.nodes.entry(name.to_owned()).or_default();
        let stint = node.deaths.stint.take();
        if node
            .record
            .as_ref()
            .is_some_and(|record| record.session == session)
        {
            return Ok(());
        }
        node.deaths.reborn(self.now);

        if let Some(stint) = stint
            && let Some(length) = self.leased(name, stint.lease).map(Job::journal_length)
            && let Some(node) = self.state.nodes.get_mut(name)
            && let Some(deaths) = node.deaths.strike(stint, length)
        {
            let message = format!(
                "node {name} died {deaths} times in a row while it ran this job, each time at the same place; the \
                 job may need more memory than the node has"
            );
            self.end(stint.lease.job, Outcome::RuntimeError(message))?;
        }
        Ok(())
    }

    /// They are stored so that a node which is away is judged alike before and after a restart of the registry.
    fn save_capabilities(&mut self, name: &str, capabilities: Capabilities) {
        let node = self.state.nodes.entry(name.to_owned()).or_default();
        let first_release = Capabilities::first_release();

        if capabilities != *node.capabilities.as_ref().unwrap_or(&first_release) {
            let key = Table::Capabilities.named(name);
            if capabilities == first_release {
                self.storage.remove(key);
            } else {
                self.storage.put(key, &capabilities);
            }
        }
        node.capabilities = Some(capabilities);
    }

    /// A node fetches only what it has had a parcel of, so it can read the body.
    fn fetch(&mut self, connection: ConnectionId, info: ComponentInfo) -> StoreResult<()> {
        let Some(component) = self.storage.component(&info.digest, &info.places)? else {
            // Its job has been cancelled and pruned meanwhile. A new connection sorts that out.
            return self.disconnect(connection, Disconnect::UnknownComponent);
        };
        self.tell(connection, ToNode::Body { info, component });
        Ok(())
    }

    /// Ends a connection. The offers that were made on it are made again, to whoever waits next.
    pub(super) fn disconnect(&mut self, id: ConnectionId, reason: Disconnect) -> StoreResult<()> {
        self.outputs.push(Output::Close(id));

        let Some(name) = self.state.connections.remove(&id) else {
            return Ok(());
        };
        let Some(node) = self.state.nodes.get_mut(&name) else {
            return Ok(());
        };
        if node
            .connection
            .as_ref()
            .is_none_or(|connection| connection.id != id)
        {
            // Only a rival has gone, and it had been told nothing.
            node.rival.take_if(|rival| rival.connection == id);
            return Ok(());
        }

        node.connection = None;
        let rival = node.rival.take();
        let jobs = node.jobs.clone();
        let mut live = jobs.iter().filter_map(|id| self.state.jobs.get(id));
        node.deaths
            .disconnected(self.now, live.any(|job| job.idle_wait().is_none()));
        self.node_event(&name, EventKind::Left(reason.to_string()));

        // All its jobs leave their lines before any offer is made, so that none goes to one of them.
        let mut channels = BTreeSet::new();
        for job in jobs {
            channels.extend(self.lose_touch(job));
        }
        for channel in &channels {
            self.offer_from(channel)?;
        }

        if let Some(rival) = rival {
            self.welcome(rival.connection, rival.hello)?;
        }
        Ok(())
    }

    /// Gives up on the silent, shows the others that the registry is alive, and refuses their rivals.
    pub(super) fn check_liveness(&mut self) -> StoreResult<()> {
        let now = self.now;
        let since_last_check = now.saturating_sub(self.last_liveness_check);
        self.last_liveness_check = now;

        let mut silent = Vec::new();
        let mut beaten_rivals = Vec::new();
        for node in self.state.nodes.values_mut() {
            let Some(connection) = &mut node.connection else {
                continue;
            };

            // The time for which the registry itself stood still is not held against a node.
            if since_last_check > STALL {
                connection.excused_until = now;
            }
            if now - connection.last_heard.max(connection.excused_until) > SILENCE {
                silent.push(connection.id);
                continue;
            }

            // Its heartbeats may be stuck behind a large message, and without an echo it would give up on us.
            if now - connection.last_heartbeat > HEARTBEAT + LIVENESS_INTERVAL {
                connection.last_heartbeat = now;
                let heartbeat = ToNode::Heartbeat(connection.mark);
                self.outputs.push(Output::ToNode(connection.id, heartbeat));
            }

            // What a process sent just before it died can arrive after its successor's hello.
            let is_beaten =
                |rival: &mut Rival| connection.last_heard > rival.since + LIVENESS_INTERVAL;
            beaten_rivals.extend(node.rival.take_if(is_beaten));
        }

        for rival in beaten_rivals {
            self.refuse_rival(rival)?;
        }
        for connection in silent {
            self.disconnect(connection, Disconnect::Silent)?;
        }
        Ok(())
    }
}
