using Muster.Contracts.Hosts;
using Muster.Contracts.Sessions;
using Muster.Sessions.Model;
using Muster.Sessions.Moving;
using Muster.Sessions.Queue;
using Muster.Sessions.Templates;
using static Muster.Contracts.Sessions.SessionState;

namespace Muster.Sessions.Lifecycle;

/// <summary>What follows when a runtime ends that nobody told to.</summary>
internal static class Losses
{
    /// <summary>Matches no template, so that an archived session which would not start is not tried again.</summary>
    private const string Unusable = "unusable";

    /// <param name="cause">Null if its node no longer knows of it.</param>
    public static void RuntimeEnded(this SessionEdit edit, ExitCause? cause, string detail)
    {
        if (cause == ExitCause.NoFiles)
        {
            if (edit.TryOtherCopy(detail)) return;
            cause = ExitCause.Crashed;
        }

        var session = edit.Session;
        var wasRunning = session.Runtime!.Phase == RuntimePhase.Running;
        switch (cause)
        {
            case var _ when session.Move is { Step: MoveStep.Booting }:
                // It was about to be replaced, and nothing is lost with it.
                edit.StopRuntime(BlockReasons.Crashed, detail);
                edit.WantRuntime();
                break;
            case var _ when session.State == Draining:
                edit.Archive(StateReasons.CrashDuringDrain, detail);
                break;
            case ExitCause.Crashed when session.State == Active:
                edit.Crash(detail, wasRunning);
                break;
            case ExitCause.UsageLimit when session.State is Active or Suspended:
                edit.PauseForUsageLimit();
                edit.Suspend(StateReasons.UsageLimit, detail);
                if (wasRunning) edit.RaiseEpoch();
                break;
            case ExitCause.Crashed or ExitCause.UsageLimit:
                edit.StartFailed(detail);
                break;
            case var _ when !wasRunning:
                edit.WantRuntime();
                break;
            case null:
                edit.Suspend(StateReasons.CrashRecovery, detail);
                edit.RaiseEpoch();
                break;
            default:
                edit.Suspend(StateReasons.NodeStopped, detail);

                // The queue was written to follow a turn that now has no known end.
                if (session.Turn is not null) edit.RaiseEpoch();
                break;
        }
    }

    public static void PauseForUsageLimit(this SessionEdit edit) =>
        edit.Set(edit.Session.Health with { PausedUntil = edit.Now + edit.Template.UsageLimitPause });

    /// <summary>Gives up on a session that keeps crashing, which in a pool frees its slot for a new one.</summary>
    public static void Evict(this SessionEdit edit, string detail)
    {
        edit.StopRuntime(BlockReasons.Quarantined, "the agent crashed");
        edit.Record(EventTypes.QuarantineEvicted, new { cycles = edit.Session.Health.QuarantineCycle, detail });
        if (edit.Session.Pooled)
        {
            edit.Archive(StateReasons.QuarantineEvicted, detail);
            edit.Session = edit.Session with { ConfigHash = Unusable };
        }
        else
        {
            edit.Suspend(StateReasons.QuarantineEvicted, detail);
            edit.FailWaiting(BlockReasons.Quarantined, $"the agent keeps crashing ({detail})");
            edit.Set(new Health());
        }
    }

    internal static TimeSpan Backoff(RestartRules rules, int cycle) =>
        TimeSpan.FromSeconds(
            Math.Min(rules.QuarantineBackoff.TotalSeconds * Math.Pow(2, cycle), rules.QuarantineBackoffCap.TotalSeconds));

    private static void Crash(this SessionEdit edit, string detail, bool wasRunning)
    {
        var (health, rules) = (edit.Session.Health, edit.Template.Restarts);
        health = health.CrashCount > 0 && edit.Now - health.WindowStart <= rules.RestartWindow
            ? health with { CrashCount = health.CrashCount + 1 }
            : health with { CrashCount = 1, WindowStart = edit.Now };
        edit.Set(health);
        edit.Record(EventTypes.Crash, new { count = health.CrashCount, detail });

        if (health.CrashCount > rules.MaxRestartsPerWindow)
        {
            edit.QuarantineOrEvict(detail);
        }
        else
        {
            edit.StopRuntime(BlockReasons.Crashed, $"the agent crashed ({detail})");
            edit.WantRuntime();
        }

        if (wasRunning) edit.RaiseEpoch();
    }

    private static void QuarantineOrEvict(this SessionEdit edit, string detail)
    {
        var (cycle, rules) = (edit.Session.Health.QuarantineCycle, edit.Template.Restarts);
        if (cycle >= rules.QuarantineMaxAttempts) edit.Evict(detail);
        else edit.Quarantine(Backoff(rules, cycle), detail);
    }

    private static void StartFailed(this SessionEdit edit, string detail)
    {
        var session = edit.Session;
        switch (session)
        {
            case { State: Creating, MadeByUser: true }:
                edit.Close(StateReasons.StartFailed, detail);
                break;
            case { State: Creating }:
                // It keeps its slot until it is stale, or the pool would make its like again at once, and for ever.
                edit.Session = session with { Runtime = null, Detail = detail };
                edit.Append(EventTypes.Warning, detail);
                break;
            case { State: Archived }:
                edit.Session = session with { Runtime = null, Slot = null, ConfigHash = Unusable, Detail = detail };
                edit.Append(EventTypes.Warning, detail);
                edit.FailWaiting(BlockReasons.Archived, $"the agent did not start ({detail})");
                break;
            case { State: Quarantined }:
                edit.Set(session.Health with { QuarantineCycle = session.Health.QuarantineCycle + 1 });
                edit.QuarantineOrEvict(detail);
                break;
            case { Pooled: true }:
                edit.QuarantineOrEvict(detail);
                break;
            default:
                edit.Suspend(StateReasons.StartFailed, detail);
                edit.FailWaiting(BlockReasons.Suspended, $"the agent did not start ({detail})");
                break;
        }
    }
}
