"""From trees and rates to a log-likelihood, and the quantities that a fit can estimate."""
