using System.Diagnostics.Metrics;
using Muster.Hosting.Telemetry;

namespace Muster.Intake.Submissions;

internal sealed class IntakeMetrics
{
    public const string Submitted = "submitted";
    public const string Repeated = "repeated";
    public const string Refused = "refused";

    private readonly Counter<long> messages;
    private readonly Counter<long> retries;

    public IntakeMetrics(Meter meter)
    {
        messages = meter.CreateCounter<long>("muster.intake.messages", description: "Messages, by outcome");
        retries = meter.CreateCounterAtZero("muster.intake.retries", "Tries that failed through no fault of the message");
        foreach (var outcome in new[] { Submitted, Repeated, Refused }) Count(outcome, 0);
    }

    public void Count(string outcome, int count = 1) =>
        messages.Add(count, KeyValuePair.Create<string, object?>("outcome", outcome));

    public void CountRetry() => retries.Add(1);
}
