using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Lifecycle;
using Muster.Sessions.Model;
using Muster.Sessions.Pools;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using Muster.TestSupport;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.UnitTests.Sessions;

/// <summary>Users, nodes, time and a reconciler that is often out of date, in any order.</summary>
public sealed class PoolModelTests
{
    private const int Max = 4;

    [Fact]
    public void The_invariants_hold_whatever_happens_and_the_pool_then_finds_its_size()
    {
        HashSet<string> reasons = [];
        for (var run = 0; run < 150; run++)
        {
            var model = new Model(new Random(((int)Seeded.Seed * 1000) + run));
            for (var step = 0; step < 200; step++)
            {
                model.Step();
                model.CheckInvariants();
            }

            model.Converge();
            reasons.UnionWith(model.Reasons);
        }

        // The walk is worth something only if it gets everywhere.
        Assert.Superset(
            new HashSet<string>
            {
                "pool_scale_up",
                "config_drift_replace",
                "resumed",
                "reactivated",
                "quarantine_cleared",
                "idle_timeout",
                "crash_recovery",
                "scale_down",
                "config_drift",
                "manual",
                "drain_complete",
                "drain_timeout",
                "crash_during_drain",
                "suspended_scale_down",
                "quarantine_evicted", "crash_loop", "pruned", "stale_creating",
                "node_drained",
            },
            reasons);
    }

    private sealed class Model
    {
        private readonly Random random;
        private readonly Simulation world = new();
        private Template template;
        private Plan? stale;

        public Model(Random random)
        {
            this.random = random;
            var rules = new PoolRules
            {
                Min = random.Next(2),
                Max = Max,
                Check = random.Next(3) == 0 ? null : "count",
                ArchiveOrder = (PoolOrder)random.Next(3),
                MaxArchived = random.Next(4),
                MaxUnavailable = random.Next(1, 3),
            };
            template = Simulation.Pool(rules) with
            {
                IdleTimeout = random.Next(3) == 0 ? TimeSpan.FromSeconds(40) : null,
                Defaults = new() { WakeMode = (WakeMode)random.Next(2) },
                Restarts = new() { MaxRestartsPerWindow = random.Next(2), QuarantineMaxAttempts = 1 },
            };
            world.Apply(template);
            world.AddHost("other", capacity: 2);
        }

        public IEnumerable<string> Reasons => world.All.SelectMany(session => world.Events(session.Id, "state"))
            .Select(entry => entry.Data!.Value.GetProperty("reason").GetString()!);

        public void Step()
        {
            switch (random.Next(28))
            {
                case < 5: Tick(); break;
                case < 7: world.Pass(random.Next(40)); break;
                case 7: world.CheckSays(random.Next(5) == 0 ? null : random.Next(Max + 2)); break;
                case 8: world.AddWork(); break;
                case 9 when random.Next(3) == 0:
                    world.Apply(
                    template = template with { Command = $"agent {random.Next(3)}" }); break;
                case 10 when random.Next(3) == 0 && world.All.Count(s => s.Occupies) < Max: world.Create("worker"); break;
                case 11 when random.Next(3) == 0: ToggleSleep(world.Hosts[random.Next(2)].NodeId); break;
                case 24 when random.Next(3) == 0:
                    world.Hosts[0] =
                    world.Hosts[0] with { Draining = !world.Hosts[0].Draining }; break;
                case > 24: ActAsHub(); break;
                case < 15: ActAsUser(); break;
                default: ActAsNode(); break;
            }
        }

        public void CheckInvariants()
        {
            var occupants = world.All.Where(session => session.Occupies).ToList();
            Assert.InRange(occupants.Count, 0, Max);
            Assert.Distinct(occupants.Select(session => session.Slot));

            foreach (var session in world.All)
            {
                var (state, running) = (session.State, session.Runtime is { Phase: RuntimePhase.Running });
                Assert.True(session.Occupies || state is Draining or Archived or Closed);
                Assert.True(!running || state is Active or Draining);
                Assert.True(session.Runtime is not null || state is not (Active or Draining));
                Assert.True(state != Closed || session is { Runtime: null, SessionKey: null, Slot: null, Queue.IsEmpty: true });
                Assert.True(state != Archived || session.Runtime is not null || session is { Slot: null, Queue.IsEmpty: true });
                Assert.Equal(session.LastSeq, world.Events(session.Id)[^1].Seq);

                var started = session.Queue.Where(request => request.State == RequestState.Running).ToList();
                Assert.Distinct(started.Select(request => request.Kind));
                Assert.True(started.Count == 0 || running);

                // A second runtime exists only on another node, and only while the first is between turns.
                Assert.Distinct(session.Placed.Select(placed => placed.NodeId));
                Assert.True(
                    session.Move is not { Step: MoveStep.Booting } || (state == Active && running && session.Turn is null));
                Assert.True(!running || !session.Workspace.Restore);
                Assert.All(started, request => Assert.Equal(session.Epoch, request.Epoch));
                Assert.All(session.Queue.Except(started), request => Assert.NotNull(world.WaitingFor(session.Id, request.Id)));
            }

            // An item is claimed exactly while one open request carries it.
            var carried = world.All.SelectMany(session => session.Queue).Select(request => request.WorkId).OfType<Guid>();
            Assert.Equal(
                world.Work.Where(item => item.Value.State == WorkState.Claimed).Select(item => item.Key).Order(),
                carried.Order());
        }

        /// <summary>Once everything works again, all work gets done and the pool rests at the size that is wanted.</summary>
        public void Converge()
        {
            world.Asleep.Clear();
            world.Hosts[0] = world.Hosts[0] with { Draining = false };
            world.Apply(template with { IdleTimeout = null });
            world.CheckSays(2);
            foreach (var session in world.All.Where(s => s.MadeByUser)) world.Change(session.Id, edit => Commands.Close(edit));
            for (var round = 0; round < 30; round++)
            {
                world.Settle(afterSeconds: 100);
                foreach (var session in world.All.Where(session => session.State != Closed))
                {
                    world.Change(session.Id, edit => Admission.Reconcile(edit, ReconcileAction.Release));
                    world.Change(session.Id, Commands.Resume);
                    while ((world[session.Id].Turn ?? world[session.Id].Interrupt) is not null) world.Finish(session.Id);
                }
            }

            CheckInvariants();
            Assert.Equal(template.Pool!.Check is null ? template.Pool.Min : 2, world.All.Count(session => session.Routable));
            Assert.DoesNotContain(
                world.All, session => session.Routable && Upkeep.HasDrifted(session, world.Read(session.Id).Stored));
            Assert.All(world.Requests.Values, request => Assert.NotNull(request.FinishedAt));
            Assert.DoesNotContain(world.Work.Values, item => item.State is WorkState.Ready or WorkState.Claimed);
            Assert.Equal((0, 0), (world.Decide().Edits.Count, world.Decide().Creations.Count));
        }

        // Half the time, others get to act between the tick's reading and its writing.
        private void Tick()
        {
            if (stale is not null) world.Carry(stale);
            stale = world.Decide();
            if (random.Next(2) == 0) return;

            world.Carry(stale);
            stale = null;
        }

        private void ToggleSleep(Guid node)
        {
            if (!world.Asleep.Remove(node)) world.Asleep.Add(node);
        }

        private void ActAsUser()
        {
            if (Pick(session => session.State != Closed) is not { Id: var id }) return;

            _ = random.Next(14) switch
            {
                0 or 1 => world.Change(id, Commands.Suspend),
                2 or 3 => world.Change(id, Commands.Resume),
                4 => world.Change(id, Commands.Drain),
                5 => world.Change(id, edit => Commands.Close(edit)),
                6 => world.Change(id, edit => Admission.Reconcile(edit, (ReconcileAction)random.Next(2))),
                7 => world.Change(id, edit => Admission.SubmitDirect(edit, Guid.NewGuid(), "now")),
                8 or 9 => world.Move(id),
                _ => world.TrySend(id, new[] { "hello", "hello", "/clear", null }[random.Next(4)], out _),
            };
        }

        private void ActAsHub()
        {
            if (Pick(session => session is { Move: not null, Turn: null, Interrupt: null }) is not { Id: var id, Move: var move })
            {
                return;
            }

            if (move!.Step != MoveStep.Booting) world.SaveForMove(id, watched: random.Next(2) == 0);
            else if (move.Successor!.Phase == RuntimePhase.Wanted) return;
            else if (random.Next(4) == 0) world.SuccessorSays(id, new RuntimeOutput.Exited(ExitCause.Crashed, "no"));
            else world.SuccessorSays(id, new RuntimeOutput.Ready(world.Read(id).Stored.HashWith()));
        }

        private void ActAsNode()
        {
            if (Pick(s => s.Runtime is { Phase: not RuntimePhase.Wanted } && !world.Asleep.Contains(s.NodeId!.Value))
                is not { } session)
            {
                return;
            }

            switch (random.Next(12))
            {
                case 0: world.Crash(session.Id); break;
                case 1: world.Crash(session.Id, (ExitCause)random.Next(4)); break;
                case 2: world.Sync(session.Id); break;
                case var _ when session.Runtime!.Phase == RuntimePhase.Starting: world.Ready(session.Id); break;
                case < 7 when (session.Turn ?? session.Interrupt) is not null: world.Finish(session.Id); break;
                default: world.Report(session.Id, new RuntimeOutput.Said("message", "word")); break;
            }
        }

        private Session? Pick(Func<Session, bool> fits) =>
            world.All.Where(fits).ToList() is { Count: > 0 } some ? some[random.Next(some.Count)] : null;
    }
}
