using System.Text.Json.Serialization;

namespace Muster.Contracts.Jobs;

/// <summary>A message on <c>jobs:{id}</c>. Each is a hint; <c>GET /api/jobs/{id}</c> has the truth.</summary>
[JsonPolymorphic(TypeDiscriminatorPropertyName = "type", IgnoreUnrecognizedTypeDiscriminators = true)]
[JsonDerivedType(typeof(Progressed), "progress")]
[JsonDerivedType(typeof(Finished), "completed")]
[JsonDerivedType(typeof(Failed), "failed")]
[JsonDerivedType(typeof(Cancelled), "cancelled")]
public record JobEvent
{
    /// <param name="Estimate">The merge of the chunks so far.</param>
    /// <param name="Timestamp">Unix seconds.</param>
    public sealed record Progressed(int Completed, int Total, JobResult Estimate, long Timestamp) : JobEvent;

    public sealed record Finished(JobResult Result) : JobEvent;

    public sealed record Failed(string Error) : JobEvent;

    public sealed record Cancelled : JobEvent;
}
