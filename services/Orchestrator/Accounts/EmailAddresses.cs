using System.Net.Mail;
using Muster.Hosting.Errors;

namespace Muster.Orchestrator.Accounts;

internal static class EmailAddresses
{
    private const int MaxLength = 254;

    /// <summary>Addresses are stored in the form in which they are compared.</summary>
    public static FieldError? Normalise(string typed, out string email)
    {
        email = typed.Trim().ToLowerInvariant();
        return email.Length <= MaxLength
            && !email.Any(char.IsControl)
            && MailAddress.TryCreate(email, out var parsed)
            && parsed.Address == email
            ? null
            : new("email", "must be an e-mail address");
    }
}
