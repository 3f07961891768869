using Muster.Database;
using Npgsql;

namespace Muster.Jobs.Records;

/// <summary>What became of a request to record a job or a comparison.</summary>
public abstract record Submission<T>
{
    /// <summary>Committed now, or by an earlier request with the same idempotency key.</summary>
    public sealed record Accepted(T Record) : Submission<T>;

    public sealed record KeyReused(string Message) : Submission<T>;

    public sealed record TooManyJobs(string Message) : Submission<T>;
}

internal static class Submission
{
    /// <param name="creating">A call of one of the <c>muster.create_…</c> functions, which refuse by raising an error.</param>
    public static async Task<Submission<T>> OfAsync<T>(Task<T> creating)
    {
        try
        {
            return new Submission<T>.Accepted(await creating);
        }
        catch (PostgresException ex) when (ex.SqlState == SqlStates.IdempotencyKeyReused)
        {
            return new Submission<T>.KeyReused(ex.MessageText);
        }
        catch (PostgresException ex) when (ex.SqlState == SqlStates.LimitReached)
        {
            return new Submission<T>.TooManyJobs(ex.MessageText);
        }
    }
}
