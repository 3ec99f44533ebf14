<?xml version="1.0" encoding="utf-8"?>
<testsuite name="made-up" tests="12">
  <testcase classname="tests.orders_db" name="test_checkout" time="184.2"/>
  <testcase classname="tests.orders_db" name="test_refunds" time="96.7"/>
  <testcase classname="tests.orders_db" name="test_invoices" time="141.9"/>
  <testcase classname="tests.orders_db" name="test_migrations" time="153.4"/>
  <testcase classname="tests.users_db" name="test_signup" time="58.3"/>
  <testcase classname="tests.users_db" name="test_login" time="41.6"/>
  <testcase classname="tests.users_db" name="test_permissions" time="127.5"/>
  <testcase classname="tests.search" name="test_reindex" time="210.8"/>
  <testcase classname="tests.search" name="test_ranking" time="88.1"/>
  <testcase classname="tests.unit" name="test_templates" time="35.2"/>
  <testcase classname="tests.unit" name="test_pricing" time="19.4"/>
  <testcase classname="tests.unit" name="test_parser" time="62.9"/>
</testsuite>
