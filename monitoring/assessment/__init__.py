"""A fit and the checks become a verdict."""

from monitoring.assessment.evidence import Evidence
from monitoring.assessment.excerpt import Excerpt
from monitoring.assessment.ledger import Ledger
from monitoring.assessment.results import Level, MemberResult, Reason, Rule, Verdict

__all__ = ["Evidence", "Excerpt", "Ledger", "Level", "MemberResult", "Reason", "Rule", "Verdict"]
