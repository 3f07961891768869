using System.Globalization;
using Muster.Contracts;
using Muster.Hosting.Errors;

namespace Muster.Hosting.Requests;

/// <summary>One page of a list that is ordered by a rising row number, newest first.</summary>
/// <param name="Before">Rows must have a number below this.</param>
public readonly record struct PageRequest(int Limit, long Before)
{
    private const int DefaultLimit = 100;

    /// <summary>One more than the limit, which shows whether another page follows.</summary>
    public int RowsToRead => Limit + 1;

    public static FieldError? Parse(string? limit, string? cursor, out PageRequest page)
    {
        var (size, before) = (DefaultLimit, long.MaxValue);
        page = default;
        if (limit is not null && (!int.TryParse(limit, out size) || size is < 1 or > Limits.MaxPageSize))
        {
            return new("limit", $"must be a whole number from 1 to {Limits.MaxPageSize}");
        }

        if (!string.IsNullOrEmpty(cursor) && !long.TryParse(cursor, out before))
        {
            return new("cursor", "must be the value of next in an earlier answer");
        }

        page = new(size, before);
        return null;
    }

    public Page<TRow> Cut<TRow>(IReadOnlyList<TRow> rows, Func<TRow, long> number) => rows.Count > Limit
        ? new([.. rows.Take(Limit)], number(rows[Limit - 1]).ToString(CultureInfo.InvariantCulture))
        : new(rows, null);
}
